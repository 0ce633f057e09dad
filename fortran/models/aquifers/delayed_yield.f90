!> Boulton (1963): a specific yield that drains with a lag.
module delayed_yield_aquifer
   use aquifers, only: horizontal_type
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: drainage, bracket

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

   !> The bracket in Boulton's integral: TERM, in equation 3.2 of the delayed-yield text.
   elemental real(wp) function bracket(x, alpha_t, eta)
      real(wp), intent(in) :: x !< the variable of integration
      real(wp), intent(in) :: alpha_t !< time over the delay index
      real(wp), intent(in) :: eta !< 1 + specific yield / storativity, above 1
      real(wp) :: total, difference, skew, slow, fast

      total = eta*(1.0_wp + x**2)
      difference = sqrt(total**2 - 4.0_wp*eta*x**2)
      skew = eta*(1.0_wp - x**2)/difference
      ! mu1 - mu2 is written as (mu1**2 - mu2**2) / (mu1 + mu2), which does not cancel.
      slow = exp(-2.0_wp*alpha_t*eta*x**2/(total + difference))
      fast = exp(-0.5_wp*alpha_t*(total + difference))
      bracket = 1.0_wp - 0.5_wp*((1.0_wp + skew)*slow + (1.0_wp - skew)*fast)
   end function bracket
end module delayed_yield_aquifer
