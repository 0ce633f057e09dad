!> What the residuals of a fit say about its errors.
!>
!> The covariances are: white noise alone, and then each length on each clock for each white part.
module statistics
   use, intrinsic :: iso_c_binding, only: c_double
   implicit none(type, external)
   private
   public :: weigh, spread, misfits

contains

   !> `weigh_columns` for each covariance.
   subroutine weigh(n, n_clocks, first, last, counts, n_lengths, lengths, n_whites, whites, &
                    n_columns, columns, products, log_determinants)
      !f2py threadsafe
      use correlated_errors, only: fading_of, fading_type, weigh_columns
      integer, intent(in) :: n, n_clocks, n_lengths, n_whites, n_columns
      real(c_double), intent(in) :: first(n, n_clocks), last(n, n_clocks), counts(n)
      real(c_double), intent(in) :: lengths(n_lengths, n_clocks), whites(n_whites)
      real(c_double), intent(in) :: columns(n_columns, n)
      real(c_double), intent(out) :: products(1 + n_lengths*n_clocks*n_whites, n_columns, n_columns)
      real(c_double), intent(out) :: log_determinants(1 + n_lengths*n_clocks*n_whites)
      type(fading_type) :: fading
      integer :: w, j, k

      do j = 1, n_columns
         do k = 1, n_columns
            products(1, k, j) = sum(columns(k, :)*columns(j, :)*counts)
         end do
      end do
      log_determinants(1) = -sum(log(counts))
      fading = fading_of(first, last, counts, lengths)
      do w = 1, n_whites
         associate (from => 2 + (w - 1)*size(lengths), to => 1 + w*size(lengths))
            call weigh_columns(fading, counts, whites(w), columns, products(from:to, :, :), &
                               log_determinants(from:to))
         end associate
      end do
   end subroutine weigh

   !> `spread_loads` for each covariance.
   subroutine spread(n, n_clocks, first, last, counts, n_lengths, lengths, n_whites, whites, &
                     n_loads, loads, spreads)
      !f2py threadsafe
      use correlated_errors, only: fading_of, spread_loads
      integer, intent(in) :: n, n_clocks, n_lengths, n_whites, n_loads
      real(c_double), intent(in) :: first(n, n_clocks), last(n, n_clocks), counts(n)
      real(c_double), intent(in) :: lengths(n_lengths, n_clocks), whites(n_whites)
      real(c_double), intent(in) :: loads(n_loads, n)
      real(c_double), intent(out) :: spreads(1 + n_lengths*n_clocks*n_whites, n_loads, n_loads)
      real(c_double), allocatable :: faded(:, :, :, :)
      integer :: j, k

      allocate (faded(size(lengths), n_whites, n_loads, n_loads))
      call spread_loads(fading_of(first, last, counts, lengths), counts, whites, loads, faded)
      do j = 1, n_loads
         do k = 1, n_loads
            spreads(:, k, j) = [sum(loads(k, :)*loads(j, :)/counts), faded(:, :, k, j)]
         end do
      end do
   end subroutine spread

   !> `least_squares` for each set of errors, of which the first `known` rows count.
   subroutine misfits(n, n_columns, products, n_sets, errors, known, spare, least, found, status)
      !f2py threadsafe
      use correlated_errors, only: least_squares
      integer, intent(in) :: n, n_columns, n_sets, known
      real(c_double), intent(in) :: products(n, n_columns, n_columns), errors(n_columns, n_sets)
      real(c_double), intent(in) :: spare, least
      real(c_double), intent(out) :: found(n, n_sets, 4)
      integer, intent(out) :: status
      integer :: set

      do set = 1, n_sets
         call least_squares(products, errors(:known, set), spare, least, found(:, set, :), status)
         if (status /= 0) return
      end do
   end subroutine misfits
end module statistics
