!> Neuman (1972): a water table with vertical flow beneath it. It drains at once, or gradually, in
!> equal shares that each have a delay (Moench, Garabedian and LeBlanc, 2001).
module unconfined_aquifer
   use aquifers, only: aquifer_type
   use delayed_yield_aquifer, only: drainage
   use kinds, only: pi, wp
   use radial_flow, only: rings_type
   use vertical_flow, only: vertical_transform
   implicit none(type, external)
   private

   type, extends(aquifer_type), public :: unconfined_type
      real(wp) :: specific_yield
      real(wp), allocatable :: delays(:) !< at least one, which may be zero
   contains
      procedure :: transform
   end type unconfined_type

contains

   pure subroutine transform(aquifer, rings, p, values, status)
      class(unconfined_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: p(:)
      complex(wp), contiguous, intent(out) :: values(:, :)
      integer, intent(out) :: status
      complex(wp) :: yield(size(p))
      integer :: j

      associate (t => aquifer%transmissivity, share => aquifer%specific_yield/size(aquifer%delays))
         yield = [(sum(drainage(share/t, aquifer%delays, p(j))), j=1, size(p))]
         call vertical_transform(aquifer%thickness, aquifer%anisotropy, aquifer%storativity/t*p, &
                                 yield, rings, values, status)
         values = values*(0.5_wp/(pi*t))
      end associate
   end subroutine transform
end module unconfined_aquifer
