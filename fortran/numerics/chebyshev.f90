!> Interpolation on [-1, 1] at Chebyshev points.
module chebyshev
   use kinds, only: pi, wp
   implicit none(type, external)
   private
   public :: to_powers, lagrange

   integer, parameter, public :: degree = 13
   integer :: i, n
   real(wp), parameter, public :: points(0:degree) = &
                                  [(cos(pi*(i + 0.5_wp)/(degree + 1)), i=0, degree)]
   real(wp), parameter :: analysis(0:degree, 0:degree) = reshape( &
                          [((min(n + 1, 2)*cos(pi*n*(i + 0.5_wp)/(degree + 1))/(degree + 1), &
                             n=0, degree), i=0, degree)], [degree + 1, degree + 1])
   !> Of x**i in the nth polynomial, where n - i is even: Abramowitz and Stegun 22.3.6.
   real(wp), parameter :: coefficients(0:degree, 0:degree) = reshape([(( &
      (-1)**floor(0.5_wp*abs(n - i))*2.0_wp**i*merge(0.5_wp*n, 1.0_wp, n > 0) &
      *gamma(max(0.5_wp*(n + i), 1.0_wp))/(gamma(0.5_wp*abs(n - i) + 1.0_wp)*gamma(i + 1.0_wp)), &
      i=0, degree), n=0, degree)], [degree + 1, degree + 1])

contains

   !> The share of the value at each point in the interpolant at x.
   pure function lagrange(x) result(shares)
      real(wp), intent(in) :: x
      real(wp) :: shares(0:degree)
      real(wp), parameter :: barycentric(0:degree) = &
                             [((-1)**i*sin(pi*(i + 0.5_wp)/(degree + 1)), i=0, degree)]

      shares = barycentric/merge(x - points, 1.0e-200_wp, abs(x - points) > 0.0_wp)
      shares = shares*(1.0_wp/sum(shares))
   end function lagrange

   !> The polynomials through each of the first n rows of values, in rising powers of x.
   pure subroutine to_powers(n, values, powers, errors)
      integer, intent(in) :: n
      real(wp), contiguous, intent(in) :: values(:, 0:) !< (row, point)
      real(wp), contiguous, intent(inout) :: powers(:, 0:)
      real(wp), contiguous, intent(inout) :: errors(:) !< the size of the last two Chebyshev terms
      real(wp) :: series(n, 0:degree)
      integer :: k, j

      series = 0.0_wp
      do k = 0, degree
         do j = 0, degree
            series(:, k) = series(:, k) + analysis(k, j)*values(:n, j)
         end do
      end do
      errors(:n) = abs(series(:, degree)) + abs(series(:, degree - 1))
      powers(:n, :) = 0.0_wp
      do k = degree, 0, -1
         do j = k, 0, -2
            powers(:n, j) = powers(:n, j) + coefficients(j, k)*series(:, k)
         end do
      end do
   end subroutine to_powers
end module chebyshev
