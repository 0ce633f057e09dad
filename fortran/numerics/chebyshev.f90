!> Interpolation on [-1, 1] at Chebyshev points.
module chebyshev
   use kinds, only: pi, wp
   implicit none(type, external)
   private
   public :: to_powers

   integer, parameter, public :: degree = 13
   integer :: i, n
   real(wp), parameter, public :: points(0:degree) = &
                                  [(cos(pi*(i + 0.5_wp)/(degree + 1)), i=0, degree)]
   real(wp), parameter :: analysis(0:degree, 0:degree) = reshape( &
                          [((min(n + 1, 2)*cos(pi*n*(i + 0.5_wp)/(degree + 1))/(degree + 1), &
                             n=0, degree), i=0, degree)], [degree + 1, degree + 1])

contains

   !> The polynomial through values at the points, in rising powers of x.
   pure subroutine to_powers(values, powers, error)
      real(wp), intent(in) :: values(0:degree)
      real(wp), intent(out) :: powers(0:degree)
      real(wp), intent(out) :: error !< the size of the last two Chebyshev terms
      real(wp) :: series(0:degree), older(0:degree), old(0:degree), new(0:degree)
      integer :: k

      series = matmul(analysis, values)
      error = abs(series(degree)) + abs(series(degree - 1))
      ! Clenshaw's recurrence, on polynomials.
      older = 0.0_wp
      old = 0.0_wp
      do k = degree, 0, -1
         new(0) = series(k) - older(0)
         new(1:) = min(k + 1, 2)*old(:degree - 1) - older(1:)
         older = old
         old = new
      end do
      powers = new
   end subroutine to_powers
end module chebyshev
