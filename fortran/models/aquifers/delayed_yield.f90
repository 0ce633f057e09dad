!> Boulton (1963): a specific yield that drains with a lag.
module delayed_yield_aquifer
   use aquifers, only: horizontal_type
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: drainage

   type, extends(horizontal_type), public :: delayed_yield_type
      real(wp) :: specific_yield, delay_index
   contains
      procedure :: release
   end type delayed_yield_type

contains

   pure complex(wp) function release(aquifer, p)
      class(delayed_yield_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p

      release = aquifer%storativity*p + drainage(aquifer%specific_yield, aquifer%delay_index, p)
   end function release

   !> The transform of Boulton's convolution.
   elemental complex(wp) function drainage(specific_yield, delay_index, p)
      real(wp), intent(in) :: specific_yield, delay_index
      complex(wp), intent(in) :: p

      drainage = specific_yield*p/(1.0_wp + delay_index*p)
   end function drainage
end module delayed_yield_aquifer
