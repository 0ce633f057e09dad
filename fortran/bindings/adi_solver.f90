!> The ADI predictor and iteration. Arrays are (column, row), and are changed in place.
module adi_solver
   implicit none(type, external)
   private
   public :: predict, iterate

contains

   subroutine predict(step, head, previous, last_change)
      use, intrinsic :: iso_c_binding, only: c_double
      use adi, only: predict_heads
      !f2py threadsafe
      integer, intent(in) :: step
      real(c_double), intent(inout) :: head(:, :), previous(:, :), last_change(:, :)

      call predict_heads(step, head, previous, last_change)
   end subroutine predict

   subroutine iterate(east, south, diagonal, source, step, tolerance, max_iterations, head, &
                      change, iterations)
      use, intrinsic :: iso_c_binding, only: c_double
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
end module adi_solver
