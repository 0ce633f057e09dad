!> What the residuals of a fit say about its errors. `correlated_errors` explains the arguments.
module statistics
   use, intrinsic :: iso_c_binding, only: c_double
   implicit none(type, external)
   private
   public :: factors_of, weigh, whiten, integrate

contains

   subroutine factors_of(first, last, counts, lengths, whites, n_covariances, factors)
      use correlated_errors, only: factorise
      real(c_double), intent(in) :: first(:, :), last(:, :), counts(:), lengths(:, :), whites(:)
      integer, intent(in) :: n_covariances
      real(c_double), intent(out) :: factors(n_covariances, 4, size(counts))

      call factorise(first, last, counts, lengths, whites, factors)
   end subroutine factors_of

   subroutine weigh(factors, columns, products, log_determinants)
      !f2py threadsafe
      use correlated_errors, only: weigh_columns
      real(c_double), intent(in) :: factors(:, :, :), columns(:, :)
      real(c_double), intent(out) :: products(size(factors, 1), size(columns, 1), size(columns, 1))
      real(c_double), intent(out) :: log_determinants(size(factors, 1))

      call weigh_columns(factors, columns, products, log_determinants)
   end subroutine weigh

   !> Each column under the covariance that has its index, from zero.
   subroutine whiten(factors, covariances, columns, whitened)
      !f2py threadsafe
      use correlated_errors, only: whiten_column
      real(c_double), intent(in) :: factors(:, :, :), columns(:, :)
      integer, intent(in) :: covariances(:)
      real(c_double), intent(out) :: whitened(size(columns, 1), size(columns, 2))
      integer :: j

      do j = 1, size(covariances)
         call whiten_column(factors(covariances(j) + 1, :, :), columns(:, j), whitened(:, j))
      end do
   end subroutine whiten

   subroutine integrate(products, sizes, spare, least, variances, squares, volumes, status)
      !f2py threadsafe
      use correlated_errors, only: integrate_effects
      real(c_double), intent(in) :: products(:, :, :), sizes(:, :), spare, least
      real(c_double), dimension(size(products, 1), size(sizes, 2)), intent(out) :: variances, &
         squares, volumes
      integer, intent(out) :: status

      call integrate_effects(products, sizes, spare, least, variances, squares, volumes, status)
   end subroutine integrate
end module statistics
