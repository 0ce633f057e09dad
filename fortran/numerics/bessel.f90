!> The modified Bessel functions of orders 0 and 1 in the right half of the complex plane.
module bessel
   use complex_functions, only: root
   use kinds, only: pi, wp
   implicit none(type, external)
   private
   public :: is_small, k0_scaled, z_k1, z_k1_scaled, k0_near, k0_far, scaled_i

   !> The most values that `k0_near` and `k0_far` take at once.
   integer, parameter, public :: batch = 128

   real(wp), parameter :: euler = 0.57721566490153286061_wp

   !> Numerators and denominators of sqrt(2 z / pi) exp(z) K(z) for |z| >= 2, in rising powers
   !> of 1 / z. tools/fit_special_functions.py fitted them, to 1e-14.
   real(wp), parameter :: above_0(0:10) = [ &
      1.00000000000000000e+00_wp, 2.18056932792173335e+01_wp, 1.90132817462213325e+02_wp, &
      8.62780054734884175e+02_wp, 2.22219091343463742e+03_wp, 3.32512621740234363e+03_wp, &
      2.84255085297083724e+03_wp, 1.31065033237106695e+03_wp, 2.89048895774503080e+02_wp, &
      2.35708690596479009e+01_wp, 3.30570641460914028e-01_wp]
   real(wp), parameter :: below_0(0:10) = [ &
      1.00000000000000000e+00_wp, 2.19306932792169960e+01_wp, 1.92803841622134144e+02_wp, &
      8.85411775253327733e+02_wp, 2.32080496509195700e+03_wp, 3.56486023212505324e+03_wp, &
      3.17261106163559998e+03_wp, 1.56021212733807124e+03_wp, 3.84336876527257914e+02_wp, &
      3.89223175300597504e+01_wp, 9.97298059834311967e-01_wp]
   real(wp), parameter :: above_1(0:10) = [ &
      1.00000000000000000e+00_wp, 2.15239658143939963e+01_wp, 1.86088047121496118e+02_wp, &
      8.43623887971452518e+02_wp, 2.19765436871173461e+03_wp, 3.39247803865429978e+03_wp, &
      3.08893878644762481e+03_wp, 1.59840273837339578e+03_wp, 4.32751057463700647e+02_wp, &
      5.15769984408906979e+01_wp, 1.75339325120700251e+00_wp]
   real(wp), parameter :: below_1(0:10) = [ &
      1.00000000000000000e+00_wp, 2.11489658143945292e+01_wp, 1.78274372441069431e+02_wp, &
      7.79146853675873331e+02_wp, 1.92434142701050746e+03_wp, 2.74664819929361738e+03_wp, &
      2.22507398834787773e+03_wp, 9.63733202640806780e+02_wp, 1.97012676215075572e+02_wp, &
      1.45014462537605269e+01_wp, 1.63518010631160615e-01_wp]

contains

   !> K0 of small arguments, by Abramowitz and Stegun 9.6.13. Real and imaginary parts stand
   !> apart here and in `k0_far`, so that the loops vectorise.
   pure subroutine k0_near(n, re, im)
      integer, intent(in) :: n
      real(wp), intent(inout) :: re(batch), im(batch) !< z, then the result
      integer :: j, k
      real(wp), parameter :: regular(0:12) = [(1.0_wp/gamma(k + 1.0_wp)**2, k=0, 12)]
      real(wp), parameter :: reciprocals(0:12) = [0.0_wp, (1.0_wp/k, k=1, 12)]
      real(wp), parameter :: harmonic(0:12) = [(regular(k)*sum(reciprocals(:k)), k=0, 12)]
      real(wp) :: angle(batch), logarithm(batch), x, y, ar, ai, br, bi, old

      do j = 1, n
         logarithm(j) = log(0.5_wp*re(j)*sqrt(1.0_wp + (im(j)/re(j))**2)) + euler
         angle(j) = atan(im(j)/re(j))
      end do
      do j = 1, n
         x = 0.25_wp*(re(j)**2 - im(j)**2)
         y = 0.5_wp*re(j)*im(j)
         ar = regular(12)
         br = harmonic(12)
         ai = 0.0_wp
         bi = 0.0_wp
         !GCC$ unroll 12
         do k = 11, 0, -1
            old = ar
            ar = old*x - ai*y + regular(k)
            ai = old*y + ai*x
            old = br
            br = old*x - bi*y + harmonic(k)
            bi = old*y + bi*x
         end do
         re(j) = br - (logarithm(j)*ar - angle(j)*ai)
         im(j) = bi - (logarithm(j)*ai + angle(j)*ar)
      end do
   end subroutine k0_near

   !> exp(z - share z) K0(z) of arguments that are not small.
   pure subroutine k0_far(n, re, im, share)
      integer, intent(in) :: n
      real(wp), intent(inout) :: re(batch), im(batch) !< z, then the result
      real(wp), intent(in) :: share(batch)
      real(wp) :: modulus(batch), cosine(batch), sine(batch), x, y, ar, ai, br, bi, old
      integer :: j, k

      do j = 1, n
         modulus(j) = exp(-share(j)*re(j))
         cosine(j) = cos(share(j)*im(j))
      end do
      do j = 1, n
         sine(j) = sin(share(j)*im(j))
      end do
      do j = 1, n
         old = 1.0_wp/(re(j)**2 + im(j)**2)
         x = re(j)*old
         y = -im(j)*old
         ar = above_0(10)
         br = below_0(10)
         ai = 0.0_wp
         bi = 0.0_wp
         !GCC$ unroll 10
         do k = 9, 0, -1
            old = ar
            ar = old*x - ai*y + above_0(k)
            ai = old*y + ai*x
            old = br
            br = old*x - bi*y + below_0(k)
            bi = old*y + bi*x
         end do
         ! The ratio, times sqrt(pi / (2 z)), times the exponential.
         old = sqrt(0.5_wp*(sqrt(x**2 + y**2) + x))
         y = 0.5_wp*y/old
         x = old
         old = sqrt(0.5_wp*pi)*modulus(j)/(br**2 + bi**2)
         re(j) = (ar*br + ai*bi)*old
         im(j) = (ai*br - ar*bi)*old
         ar = x*cosine(j) + y*sine(j)
         ai = y*cosine(j) - x*sine(j)
         old = re(j)
         re(j) = old*ar - im(j)*ai
         im(j) = old*ai + im(j)*ar
      end do
   end subroutine k0_far

   !> exp(z) K0(z)
   elemental complex(wp) function k0_scaled(z)
      complex(wp), intent(in) :: z
      complex(wp) :: order_0, order_1

      if (is_small(z)) then
         call ascending_series(z, order_0, order_1)
         k0_scaled = exp(z)*order_0
      else
         k0_scaled = fitted(z, above_0, below_0)
      end if
   end function k0_scaled

   !> z K1(z) of a small argument, which is 1 at z = 0.
   elemental complex(wp) function z_k1(z)
      complex(wp), intent(in) :: z
      complex(wp) :: order_0

      call ascending_series(z, order_0, z_k1)
   end function z_k1

   !> z exp(z) K1(z)
   elemental complex(wp) function z_k1_scaled(z)
      complex(wp), intent(in) :: z

      if (is_small(z)) then
         z_k1_scaled = exp(z)*z_k1(z)
      else
         z_k1_scaled = z*fitted(z, above_1, below_1)
      end if
   end function z_k1_scaled

   !> exp(-z) I0(z) and z exp(-z) I1(z), from their ratio and the Wronskian.
   elemental subroutine scaled_i(z, i0, z_i1)
      complex(wp), intent(in) :: z
      complex(wp), intent(out) :: i0, z_i1
      complex(wp) :: ratio !< z I1 / I0
      integer :: k

      if (z%re > 18.0_wp) then
         ratio = z*hankel_series(z, 4.0_wp)/hankel_series(z, 0.0_wp)
      else
         ratio = 0.0_wp
         do k = 14 + int(1.3_wp*min(abs(z), 1000.0_wp)), 1, -1
            ratio = z*z/(2*k + ratio)
         end do
      end if
      i0 = 1.0_wp/(z_k1_scaled(z) + ratio*k0_scaled(z))
      z_i1 = ratio*i0
   end subroutine scaled_i

   !> sqrt(2 pi z) exp(-z) I(z) for large z, by Abramowitz and Stegun 9.7.1.
   pure complex(wp) function hankel_series(z, mu) result(total)
      complex(wp), intent(in) :: z
      real(wp), intent(in) :: mu !< four times the square of the order
      complex(wp) :: term, w
      integer :: k

      w = 0.125_wp/z
      term = 1.0_wp
      total = term
      do k = 1, 36
         term = term*w*(((2*k - 1)**2 - mu)/k)
         total = total + term
         if (abs(term%re) + abs(term%im) < 1.0e-16_wp) exit
      end do
   end function hankel_series

   elemental logical function is_small(z)
      complex(wp), intent(in) :: z

      is_small = z%re**2 + z%im**2 < 4.0_wp
   end function is_small

   !> Abramowitz and Stegun 9.6.13, and its derivative, since z K1 = -z K0'.
   pure subroutine ascending_series(z, order_0, order_1)
      complex(wp), intent(in) :: z
      complex(wp), intent(out) :: order_0, order_1 !< K0 and z K1
      integer :: k
      real(wp), parameter :: reciprocal(13) = [(1.0_wp/k, k=1, 13)]
      complex(wp) :: term, factor, quarter_square

      quarter_square = 0.25_wp*z*z
      factor = -cmplx(log(0.5_wp*abs(z)) + euler, atan2(z%im, z%re), wp)
      term = 1.0_wp
      order_0 = factor
      order_1 = 1.0_wp
      do k = 1, size(reciprocal)
         term = term*quarter_square*reciprocal(k)**2
         factor = factor + reciprocal(k)
         order_0 = order_0 + term*factor
         order_1 = order_1 + term*(1.0_wp - 2*k*factor)
         if (abs(term%re) + abs(term%im) < 1.0e-16_wp) exit
      end do
   end subroutine ascending_series

   pure complex(wp) function fitted(z, above, below)
      complex(wp), intent(in) :: z
      real(wp), intent(in) :: above(0:10), below(0:10)
      complex(wp) :: w, top, bottom
      integer :: k

      w = 1.0_wp/z
      top = above(10)
      bottom = below(10)
      do k = 9, 0, -1
         top = top*w + above(k)
         bottom = bottom*w + below(k)
      end do
      fitted = root(0.5_wp*pi*w)*top/bottom
   end function fitted
end module bessel
