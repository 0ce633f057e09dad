!> Theis (1935): elastic storage alone.
module confined_aquifer
   use aquifers, only: horizontal_type
   use kinds, only: wp
   implicit none(type, external)
   private

   type, extends(horizontal_type), public :: confined_type
   contains
      procedure :: release
   end type confined_type

contains

   pure complex(wp) function release(aquifer, p)
      class(confined_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p

      release = aquifer%storativity*p
   end function release
end module confined_aquifer
