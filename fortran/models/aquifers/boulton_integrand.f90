!> The bracket in Boulton's (1963) integral, which the delayed-yield text tabulates as TERM.
module boulton_integrand
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: bracket

contains

   !> The text's equation 3.2.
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
end module boulton_integrand
