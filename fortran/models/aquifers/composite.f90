!> One aquifer in a circle around the well, and another beyond it (Butler, 1988).
module composite_aquifer
   use aquifers, only: aquifer_type, copy_to_views, horizontal_type
   use bessel, only: k0_scaled, scaled_i, z_k1_scaled
   use complex_functions, only: decay, root
   use kinds, only: pi, status_ok, wp
   use radial_flow, only: rings_type
   implicit none(type, external)
   private

   type, extends(aquifer_type), public :: composite_type
      class(horizontal_type), allocatable :: inner, outer
      real(wp) :: rim !< the circle's radius
   contains
      procedure :: transform
   end type composite_type

contains

   !> Inside, the drawdown is K0(q r) and an echo from the rim, in I0(q r). All are scaled by
   !> their exponentials.
   pure subroutine transform(aquifer, rings, p, values, status)
      class(composite_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: p(:)
      complex(wp), contiguous, intent(out) :: values(:, :)
      integer, intent(out) :: status
      complex(wp) :: q, beyond, k0_beyond, intake, at_rim, echo, face, i0, z_i1
      complex(wp) :: radial(size(rings%r))
      integer :: i, j

      status = status_ok
      associate (rim => aquifer%rim, inner => aquifer%inner, outer => aquifer%outer)
         do j = 1, size(p)
            q = root(inner%release(p(j))/inner%transmissivity)
            beyond = root(outer%release(p(j))/outer%transmissivity)
            k0_beyond = k0_scaled(beyond*rim)
            intake = outer%transmissivity/inner%transmissivity*z_k1_scaled(beyond*rim)/k0_beyond
            call scaled_i(q*rim, i0, z_i1)
            at_rim = 1.0_wp/(z_i1 + intake*i0)
            echo = (z_k1_scaled(q*rim) - intake*k0_scaled(q*rim))*at_rim
            do i = 1, size(radial)
               associate (r => rings%r(i), radius => rings%radius(i))
                  if (i == 1 .or. abs(radius - rings%radius(max(i - 1, 1))) > 0.0_wp) then
                     face = 1.0_wp
                     if (radius > 0.0_wp) then
                        call scaled_i(q*radius, i0, z_i1)
                        face = z_k1_scaled(q*radius) - echo*z_i1*decay(2.0_wp*q*(rim - radius))
                     end if
                     face = 1.0_wp/(2.0_wp*pi*inner%transmissivity*face)
                  end if
                  if (r < rim) then
                     call scaled_i(q*r, i0, z_i1)
                     radial(i) = face*decay(q*(r - radius)) &
                                 *(k0_scaled(q*r) + echo*i0*decay(2.0_wp*q*(rim - r)))
                  else
                     radial(i) = face*at_rim*decay(q*(rim - radius) + beyond*(r - rim)) &
                                 *k0_scaled(beyond*r)/k0_beyond
                  end if
               end associate
            end do
            call copy_to_views(rings, radial, values(:, j))
         end do
      end associate
   end subroutine transform
end module composite_aquifer
