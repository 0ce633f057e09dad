!> Hantush and Jacob (1955): leakage through a layer that stores nothing.
module leaky_aquifer
   use aquifers, only: horizontal_type
   use kinds, only: wp
   implicit none(type, external)
   private

   type, extends(horizontal_type), public :: leaky_type
      real(wp) :: resistance !< that layer's thickness / conductivity
   contains
      procedure :: release
   end type leaky_type

contains

   pure complex(wp) function release(aquifer, p)
      class(leaky_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p

      release = aquifer%storativity*p + 1.0_wp/aquifer%resistance
   end function release
end module leaky_aquifer
