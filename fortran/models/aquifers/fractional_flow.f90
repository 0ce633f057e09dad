!> Barker (1988): flow through an area that grows as the distance to the power dimension - 1.
module fractional_flow_aquifer
   use aquifers, only: aquifer_type, copy_to_views
   use complex_functions, only: decay, root
   use fractional_bessel, only: k_scaled
   use kinds, only: pi, status_ok, wp
   use radial_flow, only: rings_type
   implicit none(type, external)
   private

   type, extends(aquifer_type), public :: fractional_flow_type
      real(wp) :: flow_dimension
      real(wp) :: extent !< across the flow; it stands for the thickness
   contains
      procedure :: transform
   end type fractional_flow_type

contains

   pure subroutine transform(aquifer, rings, p, values, status)
      class(fractional_flow_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: p(:)
      complex(wp), contiguous, intent(out) :: values(:, :)
      integer, intent(out) :: status
      complex(wp) :: q, face, radial(size(rings%r))
      real(wp) :: half, conductance
      integer :: i, j

      status = status_ok
      half = 0.5_wp*aquifer%flow_dimension
      ! T times the area of a unit sphere. Lengths are then in extents.
      conductance = aquifer%transmissivity*2.0_wp*pi**half/gamma(half)
      do j = 1, size(p)
         q = root(aquifer%storativity*p(j)/aquifer%transmissivity)
         do i = 1, size(radial)
            associate (r => rings%r(i), radius => rings%radius(i))
               radial(i) = decay(q*(r - radius))
               if (q%re*(r - radius) > 60.0_wp) cycle
               face = 2.0_wp**(half - 1.0_wp)*gamma(half)
               if (radius > 0.0_wp) face = (q*radius)**half*k_scaled(half, q*radius)
               radial(i) = radial(i)*(r/(q*aquifer%extent**2))**(1.0_wp - half) &
                           *k_scaled(1.0_wp - half, q*r)/(conductance*face)
            end associate
         end do
         call copy_to_views(rings, merge(radial, 0.0_wp*q, q%re*(rings%r - rings%radius) <= 60), &
                            values(:, j))
      end do
   end subroutine transform
end module fractional_flow_aquifer
