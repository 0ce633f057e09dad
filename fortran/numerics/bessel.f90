!> The modified Bessel functions K0 and K1 in the right half of the complex plane.
module bessel
   use complex_functions, only: decay, root
   use kinds, only: pi, wp
   implicit none(type, external)
   private
   public :: k0, k0_scaled, z_k1_scaled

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

   elemental complex(wp) function k0(z)
      complex(wp), intent(in) :: z
      complex(wp) :: z_k1

      if (is_small(z)) then
         call ascending_series(z, k0, z_k1)
      else
         k0 = decay(z)*fitted(z, above_0, below_0)
      end if
   end function k0

   !> exp(z) K0(z)
   elemental complex(wp) function k0_scaled(z)
      complex(wp), intent(in) :: z

      if (is_small(z)) then
         k0_scaled = exp(z)*k0(z)
      else
         k0_scaled = fitted(z, above_0, below_0)
      end if
   end function k0_scaled

   !> z exp(z) K1(z), which is 1 at z = 0.
   elemental complex(wp) function z_k1_scaled(z)
      complex(wp), intent(in) :: z
      complex(wp) :: order_0, z_k1

      if (is_small(z)) then
         call ascending_series(z, order_0, z_k1)
         z_k1_scaled = exp(z)*z_k1
      else
         z_k1_scaled = z*fitted(z, above_1, below_1)
      end if
   end function z_k1_scaled

   elemental logical function is_small(z)
      complex(wp), intent(in) :: z

      is_small = z%re**2 + z%im**2 < 4.0_wp
   end function is_small

   !> Abramowitz and Stegun 9.6.13, and its derivative, since z K1 = -z K0'.
   pure subroutine ascending_series(z, order_0, z_k1)
      complex(wp), intent(in) :: z
      complex(wp), intent(out) :: order_0, z_k1
      integer :: k
      real(wp), parameter :: reciprocal(13) = [(1.0_wp/k, k=1, 13)]
      complex(wp) :: term, factor, quarter_square

      quarter_square = 0.25_wp*z*z
      factor = -cmplx(log(0.5_wp*abs(z)) + euler, atan2(z%im, z%re), wp)
      term = 1.0_wp
      order_0 = factor
      z_k1 = 1.0_wp
      do k = 1, size(reciprocal)
         term = term*quarter_square*reciprocal(k)**2
         factor = factor + reciprocal(k)
         order_0 = order_0 + term*factor
         z_k1 = z_k1 + term*(1.0_wp - 2*k*factor)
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
