!> The five-point system of a grid, one row of cells at a time.
!>
!> Arrays are (column, row). The equation of a cell is
!>    sink x + sum over its neighbours of conductance (x - x_neighbour) = b,
!> with no negative sink or conductance. `east` joins a cell to the next column and `south` to the
!> next row, and both are zero at the far edge. A cell joined to nothing gets x = 0.
module five_point
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: row_before, team_size, multiply_row, subtract_product, factor_line, solve_line
   public :: dot, absolute_sum

   !> With fewer cells than this, a thread saves too little to risk waiting for it.
   integer, parameter :: cells_per_thread = 30000
   !> A smaller pivot counts as none, which keeps its reciprocal far from overflow.
   real(wp), parameter :: least_pivot = 1.0e-200_wp

contains

   !> The row of `south` that joins a row to the one before it. For the first row this is the
   !> last, which is zero, so that no loop needs a case for the edge.
   pure integer function row_before(row, rows)
      integer, intent(in) :: row, rows

      row_before = merge(rows, row - 1, row == 1)
   end function row_before

   !> How many of the threads on offer a grid can keep busy.
   pure integer function team_size(columns, rows, threads)
      integer, intent(in) :: columns, rows, threads

      team_size = max(1, min(threads, rows/4, columns*rows/cells_per_thread))
   end function team_size

   !> Row j of the matrix times x. Differences are taken first, so a level x loses no digits.
   pure subroutine multiply_row(n, rows, east, south, sink, x, j, outflow)
      integer, intent(in) :: n, rows, j
      real(wp), intent(in) :: east(n, rows), south(n, rows), sink(n, rows), x(n, rows)
      real(wp), intent(out) :: outflow(n)

      outflow = sink(:, j)*x(:, j) &
                + south(:, row_before(j, rows))*(x(:, j) - x(:, max(j - 1, 1))) &
                + south(:, j)*(x(:, j) - x(:, min(j + 1, rows)))
      if (n == 1) return
      outflow(1) = outflow(1) + east(1, j)*(x(1, j) - x(2, j))
      outflow(2:n - 1) = outflow(2:n - 1) + east(:n - 2, j)*(x(2:n - 1, j) - x(:n - 2, j)) &
                         + east(2:n - 1, j)*(x(2:n - 1, j) - x(3:, j))
      outflow(n) = outflow(n) + east(n - 1, j)*(x(n, j) - x(n - 1, j))
   end subroutine multiply_row

   !> Take the matrix times x from a residual.
   subroutine subtract_product(n, rows, east, south, sink, x, threads, residual, remaining)
      integer, intent(in) :: n, rows, threads
      real(wp), intent(in) :: east(n, rows), south(n, rows), sink(n, rows), x(n, rows)
      real(wp), intent(inout) :: residual(n, rows)
      real(wp), intent(out) :: remaining !< the sum of the absolute residuals afterwards
      real(wp) :: by_row(rows)
      integer :: j

      !$omp parallel do num_threads(team_size(n, rows, threads))
      do j = 1, rows
         block
            real(wp) :: outflow(n)

            call multiply_row(n, rows, east, south, sink, x, j, outflow)
            residual(:, j) = residual(:, j) - outflow
            by_row(j) = absolute_sum(n, residual(:, j))
         end block
      end do
      remaining = sum(by_row)
   end subroutine subtract_product

   !> The reciprocal pivots of one row's tridiagonal equations, eliminated from both ends towards
   !> the middle: the processor overlaps the two recurrences.
   !>
   !> What is carried is a pivot's excess over the conductance ahead. Nothing is subtracted, so a
   !> small sink survives beside a large conductance.
   pure subroutine factor_line(n, east, pivots)
      integer, intent(in) :: n
      real(wp), intent(in) :: east(n)
      real(wp), intent(inout) :: pivots(n) !< in: each cell's sink plus its links to other rows
      real(wp) :: left, right
      integer :: i, middle

      middle = n/2 + 1
      left = 0.0_wp
      right = 0.0_wp
      do i = 1, n - middle
         call eliminate(east(i), pivots(i), left)
         call eliminate(east(n - i), pivots(n + 1 - i), right)
      end do
      if (mod(n, 2) == 0) call eliminate(east(middle - 1), pivots(middle - 1), left)
      left = left + right
      call eliminate(0.0_wp, pivots(middle), left)
   end subroutine factor_line

   pure subroutine eliminate(ahead, pivot, carried)
      real(wp), intent(in) :: ahead
      real(wp), intent(inout) :: pivot, carried
      real(wp) :: excess

      excess = pivot + carried
      pivot = 0.0_wp
      if (excess + ahead > least_pivot) pivot = 1.0_wp/(excess + ahead)
      carried = (excess*ahead)*pivot
   end subroutine eliminate

   !> Solve one row's equations with the pivots of `factor_line`.
   pure subroutine solve_line(n, east, pivots, x)
      integer, intent(in) :: n
      real(wp), intent(in) :: east(n), pivots(n)
      real(wp), intent(inout) :: x(n) !< in: the right-hand side
      real(wp) :: left, right, left_share, right_share
      integer :: i, k, middle

      middle = n/2 + 1
      left = 0.0_wp
      right = 0.0_wp
      left_share = 0.0_wp
      right_share = 0.0_wp
      do i = 1, n - middle
         k = n + 1 - i
         left = x(i) + left_share*left
         right = x(k) + right_share*right
         left_share = east(i)*pivots(i)
         right_share = east(k - 1)*pivots(k)
         x(i) = left*pivots(i)
         x(k) = right*pivots(k)
      end do
      left = left_share*left
      i = middle - 1
      if (mod(n, 2) == 0) then
         x(i) = (x(i) + left)*pivots(i)
         left = east(i)*x(i)
      end if
      x(middle) = (x(middle) + left + right_share*right)*pivots(middle)

      left = x(middle)
      right = x(middle)
      if (mod(n, 2) == 0) then
         left = x(i) + (east(i)*pivots(i))*left
         x(i) = left
      end if
      do i = n - middle, 1, -1
         k = n + 1 - i
         left = x(i) + (east(i)*pivots(i))*left
         right = x(k) + (east(k - 1)*pivots(k))*right
         x(i) = left
         x(k) = right
      end do
   end subroutine solve_line

   !> As `dot_product`, which the compiler may not reorder and so cannot vectorise.
   pure real(wp) function dot(n, a, b) result(total)
      integer, intent(in) :: n
      real(wp), intent(in) :: a(n), b(n)
      integer :: i

      total = 0.0_wp
      !$omp simd reduction(+:total)
      do i = 1, n
         total = total + a(i)*b(i)
      end do
   end function dot

   pure real(wp) function absolute_sum(n, a) result(total)
      integer, intent(in) :: n
      real(wp), intent(in) :: a(n)
      integer :: i

      total = 0.0_wp
      !$omp simd reduction(+:total)
      do i = 1, n
         total = total + abs(a(i))
      end do
   end function absolute_sum
end module five_point
