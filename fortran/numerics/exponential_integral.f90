!> The exponential integral E1(u), which is Theis's W(u).
!>
!> Two formulas cover every u, and neither loops or branches, so that arrays vectorise.
!> tools/fit_special_functions.py fitted the coefficients, to 2e-17.
module exponential_integral
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: e1, e1_array, add_e1

   !> Beyond this E1 is below 1.4e-307 and is returned as zero: underflow is slow.
   real(wp), parameter :: largest = 700.0_wp

   !> E1(u) + ln u on [0, 1], in rising powers of u.
   real(wp), parameter :: entire(0:11) = [ &
      -5.77215664901532866e-01_wp, 9.99999999999996114e-01_wp, -2.49999999999812927e-01_wp, &
      5.55555555520550123e-02_wp, -1.04166666327876051e-02_wp, 1.66666647291377023e-03_wp, &
      -2.31480777578372079e-04_wp, 2.83429826260800156e-05_wp, -3.09748307098455276e-06_wp, &
      3.03283899576543943e-07_wp, -2.55482295474387091e-08_wp, 1.44704204111798732e-09_wp]
   !> Numerator and denominator of u exp(u) E1(u) for u >= 1, in falling powers of u.
   real(wp), parameter :: above(0:10) = [ &
      1.00000000000000000e+00_wp, 4.06522011389794429e+01_wp, 6.38457111730223119e+02_wp, &
      5.00664176133451019e+03_wp, 2.11974796733304356e+04_wp, 4.90745093189181789e+04_wp, &
      6.02874471730862861e+04_wp, 3.64506818952328540e+04_wp, 9.34806396027869414e+03_wp, &
      7.30890349796932014e+02_wp, 3.96973626716142247e+00_wp]
   real(wp), parameter :: below(0:10) = [ &
      1.00000000000000000e+00_wp, 4.16522011389793860e+01_wp, 6.78109312869238920e+02_wp, &
      5.60744667191677399e+03_wp, 2.56746209274936846e+04_wp, 6.67232398612754041e+04_wp, &
      9.73097708702245145e+04_wp, 7.62063009708515747e+04_wp, 2.93524489452817943e+04_wp, &
      4.69435477419458948e+03_wp, 2.09926305831519727e+02_wp]

contains

   elemental real(wp) function e1(u)
      real(wp), intent(in) :: u !< not negative

      if (u <= 1.0_wp) then
         e1 = small(u, log(u))
      else
         e1 = merge(large(min(u, largest)), 0.0_wp, u <= largest)
      end if
   end function e1

   pure subroutine e1_array(u, w)
      real(wp), contiguous, intent(in) :: u(:)
      real(wp), contiguous, intent(out) :: w(:)
      real(wp) :: far
      integer :: i

      do i = 1, size(u)
         w(i) = small(min(u(i), 1.0_wp), log(u(i)))
      end do
      if (all(u <= 1.0_wp)) return
      do i = 1, size(u)
         far = large(min(max(u(i), 1.0_wp), largest))
         w(i) = merge(w(i), merge(far, 0.0_wp, u(i) <= largest), u(i) <= 1.0_wp)
      end do
   end subroutine e1_array

   !> total = total + weight E1(a b), for a in rising order. Each formula is evaluated only
   !> where it holds, and a caller that keeps ln a and ln b pays for no logarithms.
   pure subroutine add_e1(a, log_a, b, log_b, weight, total)
      real(wp), contiguous, intent(in) :: a(:), log_a(:)
      real(wp), value :: b, log_b, weight
      real(wp), contiguous, intent(inout) :: total(:)
      integer :: last_small, last_large, i

      last_small = count_up_to(a, 1.0_wp/b)
      last_large = count_up_to(a, largest/b)
      do i = 1, last_small
         total(i) = total(i) + weight*small(a(i)*b, log_a(i) + log_b)
      end do
      do i = last_small + 1, last_large
         total(i) = total(i) + weight*large(a(i)*b)
      end do
   end subroutine add_e1

   !> How many of the rising values are within the limit.
   pure integer function count_up_to(values, limit) result(low)
      real(wp), contiguous, intent(in) :: values(:)
      real(wp), intent(in) :: limit
      integer :: span, half

      low = size(values)
      if (values(low) <= limit) return
      span = low
      low = 0
      do while (span > 1)
         half = span/2
         low = low + merge(half, 0, values(low + half) <= limit)
         span = span - half
      end do
   end function count_up_to

   elemental real(wp) function small(u, log_u)
      real(wp), value :: u, log_u
      integer :: k

      small = entire(11)
      !GCC$ unroll 11
      do k = 10, 0, -1
         small = small*u + entire(k)
      end do
      small = small - log_u
   end function small

   elemental real(wp) function large(u)
      real(wp), value :: u
      real(wp) :: top, bottom
      integer :: k

      top = above(0)
      bottom = below(0)
      !GCC$ unroll 10
      do k = 1, 10
         top = top*u + above(k)
         bottom = bottom*u + below(k)
      end do
      large = exp(-u)*(top/(u*bottom))
   end function large
end module exponential_integral
