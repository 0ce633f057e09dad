!> The modified Bessel function K of any real order, in the right half of the complex plane.
module fractional_bessel
   use complex_functions, only: root
   use kinds, only: pi, wp
   implicit none(type, external)
   private
   public :: k_scaled

contains

   !> exp(z) K(z), by Temme's (1975) two methods for an order near zero and the recurrence upwards.
   elemental complex(wp) function k_scaled(order, z)
      real(wp), intent(in) :: order
      complex(wp), intent(in) :: z
      complex(wp) :: next, later
      real(wp) :: mu
      integer :: k

      mu = abs(order) - nint(abs(order))
      if (abs(z) < 2.0_wp) then
         call power_series(mu, z, k_scaled, next)
      else
         call backward_recurrence(mu, z, k_scaled, next)
      end if
      do k = 1, nint(abs(order))
         later = k_scaled + 2.0_wp*(mu + k)*next/z
         k_scaled = next
         next = later
      end do
   end function k_scaled

   !> The difference of the series of I, arranged so that it has a limit as the order goes to zero.
   pure subroutine power_series(mu, z, own, next)
      real(wp), intent(in) :: mu
      complex(wp), intent(in) :: z
      complex(wp), intent(out) :: own, next !< of the orders mu and mu + 1
      complex(wp) :: logarithm, power, f, p, q, term
      real(wp) :: odd, even
      integer :: k

      even = 0.5_wp*(1.0_wp/gamma(1.0_wp - mu) + 1.0_wp/gamma(1.0_wp + mu))
      odd = -0.57721566490153286_wp + 0.04200263503409524_wp*mu**2
      if (abs(mu) > 1.0e-3_wp) odd = (even - 1.0_wp/gamma(1.0_wp + mu))/mu
      logarithm = -log(0.5_wp*z)
      power = exp(mu*logarithm)
      f = odd + even*logarithm
      if (abs(mu) > 1.0e-30_wp) then
         f = pi*(odd*mu*cosh(mu*logarithm) + even*sinh(mu*logarithm))/sin(pi*mu)
      end if
      p = 0.5_wp*power*gamma(1.0_wp + mu)
      q = 0.5_wp*gamma(1.0_wp - mu)/power
      term = exp(z)
      own = term*f
      next = term*p
      do k = 1, 14
         f = (k*f + p + q)*(1.0_wp/(k**2 - mu**2))
         p = p*(1.0_wp/(k - mu))
         q = q*(1.0_wp/(k + mu))
         term = term*z*z*(0.25_wp/k)
         own = own + term*f
         next = next + term*(p - k*f)
         if (abs(term%re) + abs(term%im) < 1.0e-17_wp) exit
      end do
      next = 2.0_wp*next/z
   end subroutine power_series

   !> K is a confluent hypergeometric function U, whose recurrence is stable downwards and whose
   !> terms have a known sum. The ratios of neighbours are carried, so nothing overflows.
   pure subroutine backward_recurrence(mu, z, own, next)
      real(wp), intent(in) :: mu
      complex(wp), intent(in) :: z
      complex(wp), intent(out) :: own, next
      complex(wp) :: ratio, total
      integer :: k

      ratio = 0.0_wp
      total = 1.0_wp
      do k = 8 + int(400.0_wp/max(abs(z) + z%re, 2.0_wp)), 1, -1
         ratio = ((k - 0.5_wp)**2 - mu**2)/(k*(2.0_wp*(k + z) - (k + 1)*ratio))
         total = 1.0_wp + ratio*total
      end do
      own = root(0.5_wp*pi/z)/total
      next = own*(mu + z + 0.5_wp - ratio)/z
   end subroutine backward_recurrence
end module fractional_bessel
