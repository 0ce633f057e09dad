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
   public :: window_of, window_nodes, add_step_weights, ray_nodes, live_modes, merged_mode

   !> A hyperbola (Weideman and Trefethen, 2007) serves the times from 8**w to 8**(w + 1), which
   !> are its window w. Its shape was tuned on Theis's solution, where the error is 4e-14.
   integer, parameter, public :: window_size = 32
   integer, parameter, public :: last_window = 300
   real(wp), parameter :: opening = 0.8_wp, spacing = 0.12_wp, vertex = 1.69_wp
   integer :: node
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

      first = floor(log(1.0e-14_wp/longest)/ray_spacing)
      last = ceiling(log(48.0_wp/shortest)/ray_spacing)
      p = [(exp(cmplx(j*ray_spacing, 0.75_wp*pi, wp)), j=last, first, -1)]
   end function ray_nodes

   !> How many of the ray's nodes must be carried in time. For the slower ones exp(p t) is
   !> 1 + p t to 1e-14, so the last live node can stand for them all.
   pure integer function live_modes(p, longest)
      complex(wp), intent(in) :: p(:)
      real(wp), intent(in) :: longest

      live_modes = count(abs(p)*longest > 1.0e-7_wp)
   end function live_modes

   !> The transform to give the last live node, from its own and those of the slower nodes.
   pure complex(wp) function merged_mode(transform)
      complex(wp), intent(in) :: transform(:)
      integer :: j

      merged_mode = 0.0_wp
      do j = size(transform), 1, -1
         merged_mode = transform(j) + exp(-ray_spacing)*merged_mode
      end do
   end function merged_mode
end module laplace
