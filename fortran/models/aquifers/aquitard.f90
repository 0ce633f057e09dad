!> An aquifer under an aquitard with storage: Report 126, equations 2.6 and 3.10, solved through it.
module aquitard_aquifer
   use aquifers, only: horizontal_transform, horizontal_type
   use complex_functions, only: cosh_ratio, root, tanh_ratio
   use delayed_yield_aquifer, only: drainage
   use kinds, only: wp
   use radial_flow, only: rings_type
   implicit none(type, external)
   private

   type, extends(horizontal_type), public :: aquitard_type
      real(wp) :: resistance !< thickness / conductivity
      real(wp) :: aquitard_storativity !< specific storage times thickness
      logical :: fixed_top
      real(wp) :: specific_yield, delay_index !< of a water table on top; zero for a seal
   contains
      procedure :: release, transform
   end type aquitard_type

contains

   pure complex(wp) function release(aquifer, p)
      class(aquitard_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p
      complex(wp) :: slab, top

      slab = tanh_ratio(penetration(aquifer, p))
      if (aquifer%fixed_top) then
         release = 1.0_wp/(aquifer%resistance*slab)
      else
         top = drainage(aquifer%specific_yield, aquifer%delay_index, p)
         release = (top + aquifer%aquitard_storativity*p*slab) &
                   /(1.0_wp + aquifer%resistance*top*slab)
      end if
      release = aquifer%storativity*p + release
   end function release

   pure subroutine transform(aquifer, rings, p, values, status)
      class(aquitard_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: p(:)
      complex(wp), contiguous, intent(out) :: values(:, :)
      integer, intent(out) :: status
      integer :: v, j

      call horizontal_transform(aquifer, rings, p, values, status)
      do v = 1, size(rings%views)
         associate (height => rings%views(v)%seen%height, &
                    part => values(rings%rows(v - 1) + 1:rings%rows(v), :))
            if (height <= 0.0_wp) cycle
            do j = 1, size(p)
               part(:, j) = part(:, j)*profile(aquifer, height, p(j))
            end do
         end associate
      end do
   end subroutine transform

   !> The aquitard's thickness over the depth to which p penetrates it.
   pure complex(wp) function penetration(aquifer, p)
      class(aquitard_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p

      penetration = root(aquifer%resistance*aquifer%aquitard_storativity*p)
   end function penetration

   !> Drawdown in the aquitard over that in the aquifer below.
   pure complex(wp) function profile(aquifer, height, p) result(ratio)
      class(aquitard_type), intent(in) :: aquifer
      real(wp), intent(in) :: height !< over the aquitard's thickness
      complex(wp), intent(in) :: p
      complex(wp) :: z, above, whole, top

      z = penetration(aquifer, p)
      above = (1.0_wp - height)*tanh_ratio(z*(1.0_wp - height))
      whole = tanh_ratio(z)
      if (aquifer%fixed_top) then
         ratio = above/whole
      else
         top = aquifer%resistance*drainage(aquifer%specific_yield, aquifer%delay_index, p)
         ratio = (1.0_wp + top*above)/(1.0_wp + top*whole)
      end if
      ratio = ratio*cosh_ratio(z, height)
   end function profile
end module aquitard_aquifer
