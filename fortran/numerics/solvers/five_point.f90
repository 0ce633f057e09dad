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
   public :: row_before, team_size, last_of, multiply_row, dot, absolute_sum

   !> With fewer cells than this, a thread saves too little to risk waiting for it.
   integer, parameter :: cells_per_thread = 30000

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

   !> The last of so many rows that falls to a band, or zero for the band before the first.
   pure integer function last_of(band, bands, rows)
      integer, intent(in) :: band, bands, rows

      last_of = band*(rows/bands) + min(band, mod(rows, bands))
   end function last_of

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

   !> As `dot_product`, which the compiler may not reorder and so cannot vectorise. The two halves
   !> are summed side by side, so that neither waits for its last addition.
   pure real(wp) function dot(n, a, b) result(total)
      integer, intent(in) :: n
      real(wp), intent(in) :: a(n), b(n)
      real(wp) :: later
      integer :: i

      total = sum(a(n - mod(n, 2) + 1:)*b(n - mod(n, 2) + 1:))
      later = 0.0_wp
      !$omp simd reduction(+:total, later)
      do i = 1, n/2
         total = total + a(i)*b(i)
         later = later + a(n/2 + i)*b(n/2 + i)
      end do
      total = total + later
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
