!> A multigrid cycle for the system of `five_point`, to precondition conjugate gradients.
!>
!> Each coarser grid keeps the odd rows and every column, and the smoother solves whole rows
!> (semicoarsening, after Schaffer). Strong links along the rows are thus solved exactly and strong
!> links across them are coarsened, so anisotropy and stretched cells do no harm. A coarse grid is
!> again a five-point network, which stands in for the exact elimination of the even rows. The
!> cycle is symmetric and positive definite however rough that stand-in is.
!>
!> `coarse` holds five arrays for each coarser grid in turn: east, south, pivots, b and x.
!> Threads take bands of rows, and the result does not depend on their number.
module multigrid
   use five_point, only: row_before, team_size, factor_line, solve_line
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: coarse_size, build_grids, v_cycle

contains

   !> The length of `coarse`.
   pure integer function coarse_size(n, rows)
      integer, intent(in) :: n, rows
      integer :: kept

      coarse_size = 0
      kept = rows
      do while (kept > 1)
         kept = (kept + 1)/2
         coarse_size = coarse_size + 5*n*kept
      end do
   end function coarse_size

   !> Factor the rows of this grid, and build and factor every coarser one.
   recursive subroutine build_grids(n, rows, east, south, sink, threads, pivots, coarse)
      integer, intent(in) :: n, rows, threads
      real(wp), intent(in) :: east(n, rows), south(n, rows), sink(n, rows)
      real(wp), intent(out) :: pivots(n, rows)
      real(wp), contiguous, intent(inout) :: coarse(:)
      integer :: m

      if (rows == 1) then
         pivots = sink
         call factor_line(n, east, pivots)
         return
      end if
      ! Until the first cycle, the coarse x holds the coarse sink; pivots and b are scratch.
      m = n*((rows + 1)/2)
      call coarsen(n, rows, east, south, sink, threads, pivots, coarse(:m), coarse(m + 1:2*m), &
                   coarse(4*m + 1:5*m), coarse(2*m + 1:3*m), coarse(3*m + 1:4*m))
      call build_grids(n, (rows + 1)/2, coarse(:m), coarse(m + 1:2*m), coarse(4*m + 1:5*m), &
                       threads, coarse(2*m + 1:3*m), coarse(5*m + 1:))
   end subroutine build_grids

   subroutine coarsen(n, rows, east, south, sink, threads, pivots, coarse_east, coarse_south, &
                      coarse_sink, east_for_next, sink_for_next)
      integer, intent(in) :: n, rows, threads
      real(wp), intent(in) :: east(n, rows), south(n, rows), sink(n, rows)
      real(wp), intent(out) :: pivots(n, rows)
      real(wp), dimension(n, (rows + 1)/2), intent(out) :: coarse_east, coarse_south, coarse_sink
      real(wp), dimension(n, (rows + 1)/2), intent(out) :: east_for_next, sink_for_next
      integer :: j, k

      !$omp parallel num_threads(team_size(n, rows, threads)) private(j)
      !$omp do
      do k = 1, (rows + 1)/2
         do j = 2*k - 1, min(2*k, rows)
            pivots(:, j) = sink(:, j) + south(:, row_before(j, rows)) + south(:, j)
            call factor_line(n, east(:, j), pivots(:, j))
         end do
         j = 2*k
         coarse_east(:, k) = east(:, j - 1)
         coarse_sink(:, k) = sink(:, j - 1)
         if (j > rows) then
            coarse_south(:, k) = 0.0_wp
         else
            call share_row(n, east(:, j), pivots(:, j), sink(:, j), south(:, j - 1), &
                           south(:, j), coarse_south(:, k), coarse_east(:, k), &
                           coarse_sink(:, k), east_for_next(:, k), sink_for_next(:, k))
         end if
      end do
      !$omp do
      do k = 2, (rows + 1)/2
         coarse_east(:, k) = coarse_east(:, k) + east_for_next(:, k - 1)
         coarse_sink(:, k) = coarse_sink(:, k) + sink_for_next(:, k - 1)
      end do
      !$omp end parallel
   end subroutine coarsen

   !> Share an even row between the rows beside it, by how far its heads follow a unit rise of
   !> each. The flow across the row, and into its sinks, is kept exactly for such a rise.
   pure subroutine share_row(n, east, pivots, sink, up, down, across, east_above, sink_above, &
                             east_below, sink_below)
      integer, intent(in) :: n
      real(wp), intent(in) :: east(n), pivots(n), sink(n)
      real(wp), intent(in) :: up(n), down(n) !< conductances to the rows above and below
      real(wp), intent(out) :: across(n) !< the conductance that now joins those two
      real(wp), intent(inout) :: east_above(n), sink_above(n)
      real(wp), intent(out) :: east_below(n), sink_below(n)
      real(wp) :: follows_above(n), follows_below(n), follows_neither(n)

      follows_above = up
      follows_below = down
      follows_neither = sink
      call solve_line(n, east, pivots, follows_above)
      call solve_line(n, east, pivots, follows_below)
      call solve_line(n, east, pivots, follows_neither)
      across = 0.5_wp*(up*follows_below + down*follows_above)
      sink_above = sink_above + up*follows_neither
      sink_below = down*follows_neither
      east_above(:n - 1) = east_above(:n - 1) &
                           + 0.5_wp*east(:n - 1)*(follows_above(:n - 1) + follows_above(2:))
      east_below(:n - 1) = 0.5_wp*east(:n - 1)*(follows_below(:n - 1) + follows_below(2:))
      east_below(n) = 0.0_wp
   end subroutine share_row

   !> An approximate solution x for the right-hand side b.
   recursive subroutine v_cycle(n, rows, east, south, pivots, b, threads, x, coarse)
      integer, intent(in) :: n, rows, threads
      real(wp), intent(in) :: east(n, rows), south(n, rows), pivots(n, rows), b(n, rows)
      real(wp), intent(inout) :: x(n, rows) !< in: any finite values
      real(wp), contiguous, intent(inout) :: coarse(:)
      integer :: m, bands

      if (rows == 1) then
         x = b
         call solve_line(n, east, pivots, x)
         return
      end if
      m = n*((rows + 1)/2)
      bands = team_size(n, rows, threads)
      call descend(n, rows, east, south, pivots, b, bands, x, coarse(3*m + 1:4*m))
      call v_cycle(n, (rows + 1)/2, coarse(:m), coarse(m + 1:2*m), coarse(2*m + 1:3*m), &
                   coarse(3*m + 1:4*m), threads, coarse(4*m + 1:5*m), coarse(5*m + 1:))
      call ascend(n, rows, east, south, pivots, b, coarse(4*m + 1:5*m), bands, x)
   end subroutine v_cycle

   !> The even row that closes a band; for the last band it may lie just outside the grid.
   pure integer function seam(band, bands, rows)
      integer, intent(in) :: band, bands, rows
      integer :: pairs

      pairs = (rows + 1)/2
      seam = 2*(band*(pairs/bands) + min(band, mod(pairs, bands)))
   end function seam

   !> From x = 0, solve the odd rows and then the even ones. That leaves a residual on the odd
   !> rows alone. All three happen in one pass, so that each row is fetched from memory once.
   subroutine descend(n, rows, east, south, pivots, b, bands, x, residual)
      integer, intent(in) :: n, rows, bands
      real(wp), intent(in) :: east(n, rows), south(n, rows), pivots(n, rows), b(n, rows)
      real(wp), intent(inout) :: x(n, rows)
      real(wp), intent(out) :: residual(n, (rows + 1)/2)
      integer :: band, j, first, last

      do band = 1, bands
         j = seam(band, bands, rows)
         if (j > rows) exit
         call solve_alone(j - 1)
         if (j < rows) call solve_alone(j + 1)
         call relax_row(n, rows, east, south, pivots, b, j, x)
      end do
      !$omp parallel do num_threads(bands) private(j, first, last)
      do band = 1, bands
         first = seam(band - 1, bands, rows) + 1
         last = seam(band, bands, rows) - 1
         call solve_alone(first)
         do j = first, last, 2
            if (j < last) then
               call solve_alone(j + 2)
               call relax_row(n, rows, east, south, pivots, b, j + 1, x)
            end if
            residual(:, (j + 1)/2) = south(:, row_before(j, rows))*x(:, max(j - 1, 1)) &
                                     + south(:, j)*x(:, min(j + 1, rows))
         end do
      end do
   contains
      subroutine solve_alone(row)
         integer, intent(in) :: row

         x(:, row) = b(:, row)
         call solve_line(n, east(:, row), pivots(:, row), x(:, row))
      end subroutine solve_alone
   end subroutine descend

   !> Solve the even rows between the corrected odd rows, which is also the interpolation, and
   !> then the odd rows again.
   subroutine ascend(n, rows, east, south, pivots, b, correction, bands, x)
      integer, intent(in) :: n, rows, bands
      real(wp), intent(in) :: east(n, rows), south(n, rows), pivots(n, rows), b(n, rows)
      real(wp), intent(in) :: correction(n, (rows + 1)/2)
      real(wp), intent(inout) :: x(n, rows)
      integer :: band, j, last

      do band = 1, bands
         j = seam(band, bands, rows)
         if (j <= rows) call interpolate_row(n, rows, east, south, pivots, b, correction, j, x)
      end do
      !$omp parallel do num_threads(bands) private(j, last)
      do band = 1, bands
         last = seam(band, bands, rows) - 1
         do j = seam(band - 1, bands, rows) + 1, last, 2
            if (j < last) then
               call interpolate_row(n, rows, east, south, pivots, b, correction, j + 1, x)
            end if
            call relax_row(n, rows, east, south, pivots, b, j, x)
         end do
      end do
   end subroutine ascend

   !> Solve row j with the rows beside it held.
   pure subroutine relax_row(n, rows, east, south, pivots, b, j, x)
      integer, intent(in) :: n, rows, j
      real(wp), intent(in) :: east(n, rows), south(n, rows), pivots(n, rows), b(n, rows)
      real(wp), intent(inout) :: x(n, rows)
      integer :: i, north, above, below

      north = row_before(j, rows)
      above = max(j - 1, 1)
      below = min(j + 1, rows)
      !$omp simd
      do i = 1, n
         x(i, j) = b(i, j) + south(i, north)*x(i, above) + south(i, j)*x(i, below)
      end do
      call solve_line(n, east(:, j), pivots(:, j), x(:, j))
   end subroutine relax_row

   !> As `relax_row` for an even row, with the coarse correction added to the rows beside it.
   pure subroutine interpolate_row(n, rows, east, south, pivots, b, correction, j, x)
      integer, intent(in) :: n, rows, j
      real(wp), intent(in) :: east(n, rows), south(n, rows), pivots(n, rows), b(n, rows)
      real(wp), intent(in) :: correction(n, (rows + 1)/2)
      real(wp), intent(inout) :: x(n, rows)
      integer :: i, below

      below = merge(j + 1, j - 1, j < rows)
      !$omp simd
      do i = 1, n
         x(i, j) = b(i, j) + south(i, j - 1)*(x(i, j - 1) + correction(i, j/2)) &
                   + south(i, j)*(x(i, below) + correction(i, (below + 1)/2))
      end do
      call solve_line(n, east(:, j), pivots(:, j), x(:, j))
   end subroutine interpolate_row
end module multigrid
