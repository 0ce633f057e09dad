!> The parts of an ADI step. Arrays are (column, row), and are changed in place.
module adi_solver
   use, intrinsic :: iso_c_binding, only: c_double
   implicit none(type, external)
   private
   public :: predict, iterate, sweep

contains

   subroutine predict(step, head, previous, last_change)
      use adi, only: predict_heads
      !f2py threadsafe
      integer, intent(in) :: step
      real(c_double), intent(inout) :: head(:, :), previous(:, :), last_change(:, :)

      call predict_heads(step, head, previous, last_change)
   end subroutine predict

   subroutine iterate(east, south, diagonal, source, step, tolerance, max_iterations, head, &
                      change, iterations)
      use adi, only: iterate_adi
      !f2py threadsafe
      real(c_double), intent(in) :: east(:, :), south(:, :), diagonal(:, :), source(:, :)
      integer, intent(in) :: step, max_iterations
      real(c_double), intent(in) :: tolerance
      real(c_double), intent(inout) :: head(:, :)
      real(c_double), intent(out) :: change
      integer, intent(out) :: iterations

      call iterate_adi(east, south, diagonal, source, step, tolerance, max_iterations, head, &
                       change, iterations)
   end subroutine iterate

   subroutine sweep(east, south, diagonal, source, columns_backwards, rows_backwards, head, change)
      use adi, only: sweep_heads
      !f2py threadsafe
      real(c_double), intent(in) :: east(:, :), south(:, :), diagonal(:, :), source(:, :)
      logical, intent(in) :: columns_backwards, rows_backwards
      real(c_double), intent(inout) :: head(:, :)
      real(c_double), intent(out) :: change

      call sweep_heads(east, south, diagonal, source, columns_backwards, rows_backwards, head, &
                       change)
   end subroutine sweep
end module adi_solver
