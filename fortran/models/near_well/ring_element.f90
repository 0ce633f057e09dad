!> One axisymmetric finite element under Forchheimer's law, gradient = v/K + b v |v|.
!>
!> Drawdown is cubic in ln r and in z, so Thiem's profile is exact. The nodes are the four
!> Gauss-Lobatto points each way, and they are the quadrature points too, which makes the storage
!> matrix diagonal. Arrays are (radial node, vertical node).
module ring_element
   use kinds, only: wp, pi
   implicit none(type, external)
   private
   public :: ring, layer, new_ring, scale_layers, ring_outflow, ring_tangent, vertical_conductance

   integer, parameter, public :: degree = 3
   integer, parameter :: n = degree + 1

   real(wp), parameter :: root5 = sqrt(5.0_wp)
   !> The nodes on (0, 1), and their quadrature weights.
   real(wp), parameter :: node(n) = [0.0_wp, 5.0_wp - root5, 5.0_wp + root5, 10.0_wp]/10.0_wp
   real(wp), parameter :: weight(n) = [1.0_wp, 5.0_wp, 5.0_wp, 1.0_wp]/12.0_wp
   real(wp), parameter :: p = (root5 + 1.0_wp)/2.0_wp, q = (root5 - 1.0_wp)/2.0_wp
   !> slope(a, c) is the derivative, at node a, of the shape function of node c.
   real(wp), parameter :: slope(n, n) = reshape([-6.0_wp, -p, q, -1.0_wp, &
                                                 5.0_wp*p, 0.0_wp, -root5, 5.0_wp*q, &
                                                 -5.0_wp*q, root5, 0.0_wp, -5.0_wp*p, &
                                                 1.0_wp, -q, p, 6.0_wp], [n, n])

   !> Far from the well, a layer's vertical conductance is at most this multiple of the whole ring's
   !> radial one. Drawdown is then level to ten digits, and more would make the matrix singular.
   real(wp), parameter :: largest_conductance_ratio = 1.0e10_wp

   !> A column of elements between two radii.
   type :: ring
      real(wp) :: area(n) !< the plan area that each node stands for
      real(wp) :: per_width(n) !< turns a slope on (0, 1) into a radial gradient
   end type ring

   !> A row of elements between two elevations.
   type :: layer
      real(wp) :: thickness
      real(wp) :: conductivity !< horizontal
      real(wp) :: vertical_conductivity
      real(wp) :: forchheimer
      real(wp) :: per_thickness = 0.0_wp, aspect_limit = 0.0_wp !< set by scale_layers
   end type layer

contains

   elemental function new_ring(inner, outer) result(this)
      real(wp), intent(in) :: inner, outer !< ln r
      type(ring) :: this
      real(wp) :: r(n)

      r = exp(inner + ((outer - inner)*node))
      this%area = 2.0_wp*pi*r**2*weight*(outer - inner)
      this%per_width = 1.0_wp/(r*(outer - inner))
   end function new_ring

   !> Prepare layers in which water moves both ways.
   pure subroutine scale_layers(beds)
      type(layer), intent(inout) :: beds(:)
      real(wp) :: transmissivity(size(beds))

      transmissivity = beds%conductivity*beds%thickness
      beds%per_thickness = sqrt(beds%vertical_conductivity/beds%conductivity)/beds%thickness
      beds%aspect_limit = sqrt(largest_conductance_ratio*sum(transmissivity)/transmissivity)
   end subroutine scale_layers

   !> Turns a slope on (0, 1) into the vertical gradient of the equivalent isotropic layer, in
   !> which Forchheimer's law is applied.
   pure function per_height(annulus, bed)
      type(ring), intent(in) :: annulus
      type(layer), intent(in) :: bed
      real(wp) :: per_height

      per_height = min(bed%per_thickness, bed%aspect_limit*annulus%per_width(1))
   end function per_height

   !> Differences are taken first: far from the well the drawdown is level to many digits, and
   !> the conductances that multiply its rounding errors are huge.
   pure subroutine gradient(annulus, bed, s, radial, vertical)
      type(ring), intent(in) :: annulus
      type(layer), intent(in) :: bed
      real(wp), intent(in) :: s(n, n)
      real(wp), intent(out) :: radial(n, n), vertical(n, n)
      integer :: b, c

      radial = 0.0_wp
      vertical = 0.0_wp
      do b = 1, n
         do c = 2, n
            radial(:, b) = radial(:, b) + (slope(:, c)*(s(c, b) - s(1, b)))
            vertical(:, b) = vertical(:, b) + (slope(b, c)*(s(:, c) - s(:, 1)))
         end do
         radial(:, b) = radial(:, b)*annulus%per_width
      end do
      vertical = vertical*per_height(annulus, bed)
   end subroutine gradient

   !> 1 + 2 b K |v|, from the root v of Forchheimer's quadratic. It is 1 under Darcy's law.
   elemental function inertia(bed, magnitude)
      type(layer), intent(in) :: bed
      real(wp), intent(in) :: magnitude !< the size of the gradient
      real(wp) :: inertia

      inertia = sqrt(1.0_wp + (4.0_wp*bed%forchheimer*bed%conductivity**2*magnitude))
   end function inertia

   !> The water that must be taken from each node to hold the drawdowns s.
   pure function ring_outflow(annulus, bed, s) result(outflow)
      type(ring), intent(in) :: annulus
      type(layer), intent(in) :: bed
      real(wp), intent(in) :: s(n, n)
      real(wp) :: outflow(n, n)
      real(wp) :: radial(n, n), vertical(n, n), effective(n, n), share(n)
      integer :: b, c

      call gradient(annulus, bed, s, radial, vertical)
      effective = bed%conductivity
      if (bed%forchheimer > 0.0_wp) then
         ! Equation 3.8b of Report 126.
         effective = 2.0_wp*effective/(1.0_wp + inertia(bed, sqrt(radial**2 + vertical**2)))
      end if
      do b = 1, n
         share = effective(:, b)*annulus%area*(weight(b)*bed%thickness)
         radial(:, b) = radial(:, b)*share*annulus%per_width
         vertical(:, b) = vertical(:, b)*share*per_height(annulus, bed)
      end do
      outflow = 0.0_wp
      do b = 1, n
         do c = 1, n
            outflow(:, b) = outflow(:, b) + (slope(c, :)*radial(c, b)) &
                            + (slope(c, b)*vertical(:, c))
         end do
      end do
   end function ring_outflow

   !> The derivative of outflow(a, b) with respect to s(c, d), as tangent(a, b, c, d).
   pure function ring_tangent(annulus, bed, s) result(tangent)
      type(ring), intent(in) :: annulus
      type(layer), intent(in) :: bed
      real(wp), intent(in) :: s(n, n)
      real(wp) :: tangent(n, n, n, n)
      real(wp) :: radial(n, n), vertical(n, n), magnitude(n, n), root(n, n)
      real(wp) :: dr(n), dz(n), volume, across, drop, kr, kz, krz
      integer :: a, b, c

      call gradient(annulus, bed, s, radial, vertical)
      magnitude = sqrt(radial**2 + vertical**2)
      root = inertia(bed, magnitude)
      radial = radial/max(magnitude, tiny(1.0_wp))
      vertical = vertical/max(magnitude, tiny(1.0_wp))
      tangent = 0.0_wp
      do b = 1, n
         dz = slope(b, :)*per_height(annulus, bed)
         do a = 1, n
            dr = slope(a, :)*annulus%per_width(a)
            volume = annulus%area(a)*weight(b)*bed%thickness
            ! The conductivity is 2 K / (1 + root) across the flow, and K / root along it.
            across = volume*2.0_wp*bed%conductivity/(1.0_wp + root(a, b))
            drop = across - (volume*bed%conductivity/root(a, b))
            kr = across - (drop*radial(a, b)**2)
            kz = across - (drop*vertical(a, b)**2)
            krz = -drop*radial(a, b)*vertical(a, b)
            do c = 1, n
               tangent(:, b, c, b) = tangent(:, b, c, b) + (kr*dr(c)*dr)
               tangent(a, :, a, c) = tangent(a, :, a, c) + (kz*dz(c)*dz)
               tangent(:, b, a, c) = tangent(:, b, a, c) + (krz*dz(c)*dr)
               tangent(a, :, c, b) = tangent(a, :, c, b) + (krz*dr(c)*dz)
            end do
         end do
      end do
   end function ring_tangent

   !> The matrix, for unit plan area, of a layer in which water moves only up and down.
   pure function vertical_conductance(bed) result(matrix)
      type(layer), intent(in) :: bed
      real(wp) :: matrix(n, n)

      matrix = matmul(transpose(slope), spread(weight, 2, n)*slope) &
               *(bed%vertical_conductivity/bed%thickness)
   end function vertical_conductance
end module ring_element
