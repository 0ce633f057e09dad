!> Two contours on which the Laplace transform of a diffusion problem can be inverted.
!>
!> H(p) is the transform of the impulse response. Its singularities lie on the negative real
!> axis, so the trapezoidal rule converges geometrically on any contour around that axis. Only
!> the upper half is sampled, and a result is the imaginary part of a weighted sum of H.
module laplace
   use complex_functions, only: exp_array
   use kinds, only: pi, wp
   implicit none(type, external)
   private
   public :: window_of, window_nodes, add_step_weights, ray_nodes, ray_modes, fold_slow_nodes

   !> A hyperbola (Weideman and Trefethen, 2007) serves the times from 8**w to 8**(w + 1), which
   !> are its window w. Its shape was tuned on Theis's solution, where the error is 4e-14.
   integer, parameter, public :: window_size = 32
   integer, parameter, public :: last_window = 300
   real(wp), parameter :: opening = 0.8_wp, spacing = 0.12_wp, vertex = 1.69_wp
   integer :: node, anchor
   complex(wp), parameter :: angles(window_size) = &
                             [(cmplx(-opening, (node - 0.5_wp)*spacing, wp), node=1, window_size)]
   complex(wp), parameter :: hyperbola(window_size) = vertex*(1.0_wp + sin(angles))
   !> dp / (pi p) at each node.
   complex(wp), parameter :: measure(window_size) = &
                             cmplx(0.0_wp, spacing/pi, wp)*vertex*cos(angles)/hyperbola

   !> A ray at 135 degrees, with nodes evenly spaced in ln |p|, serves any range of times. It
   !> takes more nodes, but each is a decaying mode that can be carried forward in time:
   !> step response(t) = constant + ray_weight Im sum of H(p) exp(p t).
   real(wp), parameter :: ray_spacing = 0.15_wp
   real(wp), parameter, public :: ray_weight = ray_spacing/pi

   !> Slow nodes have |p t| from 1 down to 1e-14 at the longest time. There exp(p t) is within 1e-15
   !> of its interpolant at zero and twelve Chebyshev points, which can thus stand in for them all.
   integer, parameter :: slow_nodes = 215, stand_ins = 12
   integer, parameter :: ordinals(stand_ins) = [(anchor, anchor=1, stand_ins)]
   !> Both as fractions of the last fast node.
   real(wp), parameter :: slow(slow_nodes) = exp(-ray_spacing*[(node, node=1, slow_nodes)])
   real(wp), parameter :: anchors(stand_ins) = sin(pi*ordinals/(2*stand_ins + 1))**2
   !> Each stand-in's Lagrange polynomial at each slow node.
   real(wp), parameter :: shares(slow_nodes, stand_ins) = reshape([(( &
      slow(node)*product(slow(node) - anchors, ordinals /= anchor) &
      /(anchors(anchor)*product(anchors(anchor) - anchors, ordinals /= anchor)), &
      node=1, slow_nodes), anchor=1, stand_ins)], [slow_nodes, stand_ins])

contains

   elemental integer function window_of(t)
      real(wp), intent(in) :: t !< positive

      window_of = max(-last_window, min(last_window, floor((exponent(t) - 1)/3.0_wp)))
   end function window_of

   pure function window_nodes(window) result(p)
      integer, intent(in) :: window
      complex(wp) :: p(window_size)

      p = hyperbola*scale(1.0_wp, -3*window)
   end function window_nodes

   !> Add the weights that give the response, at time t, to a step of the given height.
   pure subroutine add_step_weights(t, height, weights)
      real(wp), intent(in) :: t, height
      complex(wp), intent(inout) :: weights(window_size) !< on the nodes of window_of(t)
      complex(wp) :: growth(window_size)

      call exp_array(hyperbola, scale(t, -3*window_of(t)), growth)
      weights = weights + height*measure*growth
   end subroutine add_step_weights

   !> Nodes from those gone in the shortest time to those that hardly change in the longest.
   pure function ray_nodes(shortest, longest) result(p)
      real(wp), intent(in) :: shortest, longest
      complex(wp), allocatable :: p(:)
      integer :: first, last, j

      first = floor(log(1.0_wp/longest)/ray_spacing) - slow_nodes
      last = ceiling(log(48.0_wp/shortest)/ray_spacing)
      p = [(exp(cmplx(j*ray_spacing, 0.75_wp*pi, wp)), j=last, first, -1)]
   end function ray_nodes

   !> The modes to carry in time: the ray's fast nodes, then the stand-ins for its slow ones.
   pure function ray_modes(ray) result(p)
      complex(wp), intent(in) :: ray(:)
      complex(wp), allocatable :: p(:)

      associate (fast => size(ray) - slow_nodes)
         p = [ray(:fast), ray(fast)*anchors]
      end associate
   end function ray_modes

   !> Turn a transform whose nodes end with ray_nodes into one whose nodes end with ray_modes.
   !> It serves any sum of H(p) f(p) in which f is made of exp(p t) and f(0) = 0.
   pure subroutine fold_slow_nodes(transform)
      complex(wp), intent(inout) :: transform(:, :) !< (output, node)
      complex(wp) :: folded(size(transform, 1), stand_ins)
      integer :: fast, j, k

      fast = size(transform, 2) - slow_nodes
      folded = 0.0_wp
      do j = slow_nodes, 1, -1
         do k = 1, stand_ins
            folded(:, k) = folded(:, k) + shares(j, k)*transform(:, fast + j)
         end do
      end do
      transform(:, fast + 1:fast + stand_ins) = folded
   end subroutine fold_slow_nodes
end module laplace
