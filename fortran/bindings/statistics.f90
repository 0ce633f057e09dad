!> What the residuals of a fit say about its errors.
module statistics
   use, intrinsic :: iso_c_binding, only: c_double
   implicit none(type, external)
   private
   public :: weigh

contains

   !> `weigh_record` for each length on each clock.
   subroutine weigh(n, n_clocks, first, last, counts, n_lengths, lengths, n_whites, whites, &
                    n_columns, columns, n_loads, loads, products, log_determinants, spreads)
      !f2py threadsafe
      use correlated_errors, only: weigh_record
      integer, intent(in) :: n, n_clocks, n_lengths, n_whites, n_columns, n_loads
      real(c_double), intent(in) :: first(n, n_clocks), last(n, n_clocks), counts(n)
      real(c_double), intent(in) :: lengths(n_lengths, n_clocks), whites(n_whites)
      real(c_double), intent(in) :: columns(n_columns, n), loads(n_loads, n)
      real(c_double), intent(out) :: products(n_columns, n_columns, n_whites, n_lengths, n_clocks)
      real(c_double), intent(out) :: log_determinants(n_whites, n_lengths, n_clocks)
      real(c_double), intent(out) :: spreads(n_loads, n_loads, n_whites, n_lengths, n_clocks)
      integer :: i, j

      do j = 1, n_clocks
         do i = 1, n_lengths
            call weigh_record(first(:, j), last(:, j), counts, lengths(i, j), whites, columns, &
                              loads, products(:, :, :, i, j), log_determinants(:, i, j), &
                              spreads(:, :, :, i, j))
         end do
      end do
   end subroutine weigh
end module statistics
