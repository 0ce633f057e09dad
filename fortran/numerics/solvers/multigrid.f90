!> A multigrid cycle for the system of `five_point`, to precondition conjugate gradients.
!>
!> Each coarser grid keeps the odd rows and every column, and the smoother solves whole rows
!> (semicoarsening, after Schaffer). Strong links along the rows are thus solved exactly and strong
!> links across them are coarsened, so anisotropy and stretched cells do no harm. A coarse grid is
!> again a five-point network, which stands in for the exact elimination of the even rows. The
!> cycle is symmetric and positive definite however rough that stand-in is.
!>
!> Rows are the lines of `grid_lines`. `work` holds the arrays of each grid in turn, from the
!> finest. Threads take bands of rows, and the result does not depend on their number.
module multigrid
   use five_point, only: last_of, row_before, team_size
   use grid_lines, only: eastern, factor_line, factors_width, line_width, solve_line, to_line
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: grid_level, level_in, total_size, build_grids, v_cycle

   !> One grid's parts of `work`, and the part that is left for the coarser ones.
   type :: grid_level
      integer :: n, rows !< the width of a line, and the number of lines
      real(wp), pointer, contiguous :: south(:), factors(:), b(:), x(:), coarser(:)
      real(wp), pointer, contiguous :: vectors(:) !< b and x together
   end type grid_level

contains

   !> The grid that some work begins with.
   type(grid_level) function level_in(work, n, rows) result(g)
      real(wp), contiguous, target, intent(in) :: work(:)
      integer, intent(in) :: n, rows
      integer :: cells, at

      cells = n*rows
      at = cells + factors_width(n)*rows
      g = grid_level(n, rows, south=work(:cells), factors=work(cells + 1:at), &
                     b=work(at + 1:at + cells), x=work(at + cells + 1:at + 2*cells), &
                     vectors=work(at + 1:at + 2*cells), coarser=work(at + 2*cells + 1:))
   end function level_in

   !> The length of `work`.
   pure integer function total_size(columns, rows)
      integer, intent(in) :: columns, rows
      integer :: kept

      total_size = 0
      kept = rows
      do
         total_size = total_size + kept*(3*line_width(columns) + factors_width(line_width(columns)))
         if (kept == 1) exit
         kept = (kept + 1)/2
      end do
   end function total_size

   !> Factor the rows of a grid, and build and factor every coarser one.
   subroutine build_grids(columns, rows, east, south, sink, threads, work)
      integer, intent(in) :: columns, rows, threads
      real(wp), intent(in) :: east(columns, rows), south(columns, rows), sink(columns, rows)
      real(wp), contiguous, target, intent(inout) :: work(:)
      type(grid_level) :: g, coarse
      integer :: j

      ! Until the first cycle, a grid's b and x hold its east and its sink.
      g = level_in(work, line_width(columns), rows)
      !$omp parallel do num_threads(team_size(g%n, rows, threads))
      do j = 0, rows - 1
         call to_line(columns, south(:, j + 1), g%south(j*g%n + 1:))
         call to_line(columns, east(:, j + 1), g%b(j*g%n + 1:))
         call to_line(columns, sink(:, j + 1), g%x(j*g%n + 1:))
      end do
      do while (g%rows > 1)
         coarse = level_in(g%coarser, g%n, (g%rows + 1)/2)
         call coarsen(g%n, g%rows, g%b, g%south, g%x, threads, g%factors, coarse%b, coarse%south, &
                      coarse%x, coarse%factors)
         g = coarse
      end do
      call factor_line(g%n, g%b, g%x, g%factors)
   end subroutine build_grids

   subroutine coarsen(n, rows, east, south, sink, threads, factors, coarse_east, coarse_south, &
                      coarse_sink, for_next)
      integer, intent(in) :: n, rows, threads
      real(wp), intent(in) :: east(n, rows), south(n, rows), sink(n, rows)
      real(wp), intent(out) :: factors(factors_width(n), rows)
      real(wp), dimension(n, (rows + 1)/2), intent(out) :: coarse_east, coarse_south, coarse_sink
      real(wp), intent(out) :: for_next(n, 2, (rows + 1)/2) !< scratch: of east, and of the sink
      integer :: j, k

      !$omp parallel num_threads(team_size(n, rows, threads)) private(j)
      !$omp do
      do k = 1, (rows + 1)/2
         do j = 2*k - 1, min(2*k, rows)
            coarse_sink(:, k) = sink(:, j) + south(:, row_before(j, rows)) + south(:, j)
            call factor_line(n, east(:, j), coarse_sink(:, k), factors(:, j))
         end do
         j = 2*k
         coarse_east(:, k) = east(:, j - 1)
         coarse_sink(:, k) = sink(:, j - 1)
         if (j > rows) then
            coarse_south(:, k) = 0.0_wp
         else
            call share_row(n, east(:, j), factors(:, j), sink(:, j), south(:, j - 1), &
                           south(:, j), coarse_south(:, k), coarse_east(:, k), &
                           coarse_sink(:, k), for_next(:, 1, k), for_next(:, 2, k))
         end if
      end do
      !$omp do
      do k = 2, (rows + 1)/2
         coarse_east(:, k) = coarse_east(:, k) + for_next(:, 1, k - 1)
         coarse_sink(:, k) = coarse_sink(:, k) + for_next(:, 2, k - 1)
      end do
      !$omp end parallel
   end subroutine coarsen

   !> Share an even row between the rows beside it, by how far its heads follow a unit rise of
   !> each. The flow across the row, and into its sinks, is kept exactly for such a rise.
   pure subroutine share_row(n, east, factors, sink, up, down, across, east_above, sink_above, &
                             east_below, sink_below)
      integer, intent(in) :: n
      real(wp), intent(in) :: east(n), factors(factors_width(n)), sink(n)
      real(wp), intent(in) :: up(n), down(n) !< conductances to the rows above and below
      real(wp), intent(out) :: across(n) !< the conductance that now joins those two
      real(wp), intent(inout) :: east_above(n), sink_above(n)
      real(wp), intent(out) :: east_below(n), sink_below(n)
      real(wp) :: follows_above(n), follows_below(n), follows_neither(n), next(n)

      follows_above = up
      follows_below = down
      follows_neither = sink
      call solve_line(n, factors, follows_above)
      call solve_line(n, factors, follows_below)
      call solve_line(n, factors, follows_neither)
      across = 0.5_wp*(up*follows_below + down*follows_above)
      sink_above = sink_above + up*follows_neither
      sink_below = down*follows_neither
      call eastern(n, follows_above, next)
      east_above = east_above + 0.5_wp*east*(follows_above + next)
      call eastern(n, follows_below, next)
      east_below = 0.5_wp*east*(follows_below + next)
   end subroutine share_row

   !> An approximate solution x for a grid's right-hand side b.
   recursive subroutine v_cycle(g, threads)
      type(grid_level), intent(in) :: g
      integer, intent(in) :: threads
      type(grid_level) :: coarse
      integer :: bands

      if (g%rows == 1) then
         g%x = g%b
         call solve_line(g%n, g%factors, g%x)
         return
      end if
      coarse = level_in(g%coarser, g%n, (g%rows + 1)/2)
      bands = team_size(g%n, g%rows, threads)
      call descend(g%n, g%rows, g%south, g%factors, g%b, bands, g%x, coarse%b)
      call v_cycle(coarse, threads)
      call ascend(g%n, g%rows, g%south, g%factors, g%b, coarse%x, bands, g%x)
   end subroutine v_cycle

   !> The even row that closes a band; for the last band it may lie just outside the grid.
   pure integer function seam(band, bands, rows)
      integer, intent(in) :: band, bands, rows

      seam = 2*last_of(band, bands, (rows + 1)/2)
   end function seam

   !> From x = 0, solve the odd rows and then the even ones. That leaves a residual on the odd
   !> rows alone. All three happen in one pass, so that each row is fetched from memory once.
   subroutine descend(n, rows, south, factors, b, bands, x, residual)
      integer, intent(in) :: n, rows, bands
      real(wp), intent(in) :: south(n, rows), factors(factors_width(n), rows), b(n, rows)
      real(wp), intent(inout) :: x(n, rows)
      real(wp), intent(out) :: residual(n, (rows + 1)/2)
      integer :: band, j, first, last

      do band = 1, bands
         j = seam(band, bands, rows)
         if (j > rows) exit
         call solve_alone(j - 1)
         if (j < rows) call solve_alone(j + 1)
         call relax_row(n, rows, south, factors, b, j, x)
      end do
      !$omp parallel do num_threads(bands) private(j, first, last)
      do band = 1, bands
         first = seam(band - 1, bands, rows) + 1
         last = seam(band, bands, rows) - 1
         call solve_alone(first)
         do j = first, last, 2
            if (j < last) then
               call solve_alone(j + 2)
               call relax_row(n, rows, south, factors, b, j + 1, x)
            end if
            residual(:, (j + 1)/2) = south(:, row_before(j, rows))*x(:, max(j - 1, 1)) &
                                     + south(:, j)*x(:, min(j + 1, rows))
         end do
      end do
   contains
      subroutine solve_alone(row)
         integer, intent(in) :: row

         x(:, row) = b(:, row)
         call solve_line(n, factors(:, row), x(:, row))
      end subroutine solve_alone
   end subroutine descend

   !> Solve the even rows between the corrected odd rows, which is also the interpolation, and
   !> then the odd rows again.
   subroutine ascend(n, rows, south, factors, b, correction, bands, x)
      integer, intent(in) :: n, rows, bands
      real(wp), intent(in) :: south(n, rows), factors(factors_width(n), rows), b(n, rows)
      real(wp), intent(in) :: correction(n, (rows + 1)/2)
      real(wp), intent(inout) :: x(n, rows)
      integer :: band, j, last

      do band = 1, bands
         j = seam(band, bands, rows)
         if (j <= rows) call interpolate_row(n, rows, south, factors, b, correction, j, x)
      end do
      !$omp parallel do num_threads(bands) private(j, last)
      do band = 1, bands
         last = seam(band, bands, rows) - 1
         do j = seam(band - 1, bands, rows) + 1, last, 2
            if (j < last) call interpolate_row(n, rows, south, factors, b, correction, j + 1, x)
            call relax_row(n, rows, south, factors, b, j, x)
         end do
      end do
   end subroutine ascend

   !> Solve row j with the rows beside it fixed.
   pure subroutine relax_row(n, rows, south, factors, b, j, x)
      integer, intent(in) :: n, rows, j
      real(wp), intent(in) :: south(n, rows), factors(factors_width(n), rows), b(n, rows)
      real(wp), intent(inout) :: x(n, rows)
      integer :: i, north, above, below

      north = row_before(j, rows)
      above = max(j - 1, 1)
      below = min(j + 1, rows)
      !$omp simd
      do i = 1, n
         x(i, j) = b(i, j) + south(i, north)*x(i, above) + south(i, j)*x(i, below)
      end do
      call solve_line(n, factors(:, j), x(:, j))
   end subroutine relax_row

   !> As `relax_row` for an even row, with the coarse correction added to the rows beside it.
   pure subroutine interpolate_row(n, rows, south, factors, b, correction, j, x)
      integer, intent(in) :: n, rows, j
      real(wp), intent(in) :: south(n, rows), factors(factors_width(n), rows), b(n, rows)
      real(wp), intent(in) :: correction(n, (rows + 1)/2)
      real(wp), intent(inout) :: x(n, rows)
      integer :: i, below

      below = merge(j + 1, j - 1, j < rows)
      !$omp simd
      do i = 1, n
         x(i, j) = b(i, j) + south(i, j - 1)*(x(i, j - 1) + correction(i, j/2)) &
                   + south(i, j)*(x(i, below) + correction(i, (below + 1)/2))
      end do
      call solve_line(n, factors(:, j), x(:, j))
   end subroutine interpolate_row
end module multigrid
