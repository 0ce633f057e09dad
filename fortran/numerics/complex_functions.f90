!> Elementary functions of a complex argument, in forms that neither overflow nor cancel.
!>
!> gfortran does not vectorise a loop that has a complex expression in parentheses, so the hot
!> loops here and in the aquifers build theirs in steps.
module complex_functions
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: root, decay, exp_array, tanh_ratio, cosh_ratio
   public :: root_array, decay_array, mean_decay

contains

   !> The principal square root; faster than the intrinsic wherever |z|**2 is representable.
   elemental complex(wp) function root(z)
      complex(wp), intent(in) :: z
      real(wp) :: square, larger

      square = z%re**2 + z%im**2
      if (square < 1.0e-300_wp .or. square > 1.0e300_wp) then
         root = sqrt(z)
         return
      end if
      larger = sqrt(0.5_wp*(sqrt(square) + abs(z%re)))
      if (z%re >= 0.0_wp) then
         root = cmplx(larger, 0.5_wp*z%im/larger, wp)
      else
         root = cmplx(0.5_wp*abs(z%im)/larger, sign(larger, z%im), wp)
      end if
   end function root

   !> exp(-z), and zero where that would be below 1e-260.
   elemental complex(wp) function decay(z)
      complex(wp), intent(in) :: z

      decay = 0.0_wp
      if (z%re < 600.0_wp) decay = exp(-z%re)*cmplx(cos(z%im), -sin(z%im), wp)
   end function decay

   !> exp(p t), and zero where that is negligible beside 1. The loops are kept apart because a
   !> sine and a cosine in one loop become a call that does not vectorise.
   pure subroutine exp_array(p, t, values)
      complex(wp), contiguous, intent(in) :: p(:)
      real(wp), intent(in) :: t
      complex(wp), contiguous, intent(out) :: values(:)
      real(wp), parameter :: negligible = -50.0_wp
      real(wp) :: modulus(size(p)), phase(size(p)), cosine(size(p))
      integer :: j

      do j = 1, size(p)
         modulus(j) = merge(1.0_wp, 0.0_wp, p(j)%re*t > negligible)
         phase(j) = modulus(j)*t*p(j)%im
      end do
      do j = 1, size(p)
         modulus(j) = modulus(j)*exp(max(p(j)%re*t, negligible))
         cosine(j) = cos(phase(j))
      end do
      do j = 1, size(p)
         phase(j) = sin(phase(j))
      end do
      values = cmplx(modulus*cosine, modulus*phase, wp)
   end subroutine exp_array

   !> The principal square roots, of numbers from 1e-150 to 1e150 in size.
   pure subroutine root_array(z, values)
      complex(wp), contiguous, intent(in) :: z(:)
      complex(wp), contiguous, intent(out) :: values(:)
      real(wp) :: larger, smaller
      integer :: j

      do j = 1, size(z)
         larger = sqrt(0.5_wp*(sqrt(z(j)%re**2 + z(j)%im**2) + abs(z(j)%re)))
         smaller = 0.5_wp*abs(z(j)%im)/larger
         values(j) = cmplx(merge(larger, smaller, z(j)%re >= 0.0_wp), &
                           sign(merge(smaller, larger, z(j)%re >= 0.0_wp), z(j)%im), wp)
      end do
   end subroutine root_array

   !> exp(-m length). It is cheapest where m rises, since the last are then negligible.
   pure subroutine decay_array(m, length, values)
      complex(wp), contiguous, intent(in) :: m(:)
      real(wp), intent(in) :: length
      complex(wp), contiguous, intent(out) :: values(:)
      integer :: last

      if (length <= 0.0_wp) then
         values = 1.0_wp
         return
      end if
      do last = size(m), 1, -1
         if (.not. m(last)%re*length > 37.0_wp) exit
      end do
      call exp_array(m(:last), -length, values(:last))
      values(last + 1:) = 0.0_wp
   end subroutine decay_array

   !> The mean of exp(-m x) for x from zero to the length, given its value at the far end.
   pure subroutine mean_decay(m, length, far, mean)
      complex(wp), contiguous, intent(in) :: m(:), far(:)
      real(wp), intent(in) :: length
      complex(wp), contiguous, intent(out) :: mean(:)
      complex(wp) :: x, series, closed
      real(wp) :: square
      integer :: j

      do j = 1, size(m)
         x = cmplx(length*m(j)%re, length*m(j)%im, wp)
         square = x%re**2 + x%im**2
         series = 1.0_wp/24 - x*(1.0_wp/120)
         series = 1.0_wp/6 - x*series
         series = 0.5_wp - x*series
         series = 1.0_wp - x*series
         closed = 1.0_wp - far(j)
         closed = closed*cmplx(x%re*(1.0_wp/square), -x%im*(1.0_wp/square), wp)
         mean(j) = cmplx(merge(series%re, closed%re, square < 2.5e-5_wp), &
                         merge(series%im, closed%im, square < 2.5e-5_wp), wp)
      end do
   end subroutine mean_decay

   !> tanh(z) / z, for Re z >= 0.
   elemental complex(wp) function tanh_ratio(z)
      complex(wp), intent(in) :: z
      complex(wp) :: w

      if (z%re > 19.0_wp) then
         tanh_ratio = 1.0_wp/z
      else if (z%re**2 + z%im**2 < 0.09_wp) then
         ! Lambert's continued fraction, to the partial denominator 11.
         w = z*z
         tanh_ratio = (10395.0_wp + w*(1260.0_wp + 21.0_wp*w)) &
                      /(10395.0_wp + w*(4725.0_wp + w*(210.0_wp + w)))
      else
         w = decay(2.0_wp*z)
         tanh_ratio = (1.0_wp - w)/(z*(1.0_wp + w))
      end if
   end function tanh_ratio

   !> cosh(z (1 - fraction)) / cosh(z), for Re z >= 0 and a fraction from 0 to 1.
   elemental complex(wp) function cosh_ratio(z, fraction)
      complex(wp), intent(in) :: z
      real(wp), intent(in) :: fraction
      complex(wp) :: near, far

      near = decay(z*fraction)
      cosh_ratio = near
      if (z%re*(1.0_wp - fraction) > 19.0_wp) return
      far = decay(2.0_wp*z*(1.0_wp - fraction))
      cosh_ratio = near*(1.0_wp + far)/(1.0_wp + far*near*near)
   end function cosh_ratio
end module complex_functions
