!> The tridiagonal equations of one row of a grid, with the rows beside it fixed.
!>
!> Elimination along a row is a recurrence, which does not vectorise. So a long row is cut into
!> equal segments, and is stored as a *line*: the first cell of every segment, then the second, and
!> so on. The segments are swept side by side, once to find what each hands to the next and once in
!> earnest. The factors are those of plain elimination. A short row is its own line.
module grid_lines
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: line_width, factors_width, to_line, add_to_row, eastern, factor_line, solve_line

   integer, parameter :: segments = 16, shortest_cut = 2*segments
   !> A smaller pivot counts as none, which keeps its reciprocal far from overflow.
   real(wp), parameter :: least_pivot = 1.0e-200_wp
   !> A smaller share of a flow counts as none, since arithmetic is slow once it underflows.
   real(wp), parameter :: least_share = 1.0e-100_wp

contains

   !> A row of n cells is filled out with cells that are joined to nothing.
   pure integer function line_width(n)
      integer, intent(in) :: n

      line_width = merge(n, segments*((n - 1)/segments + 1), n < shortest_cut)
   end function line_width

   !> A line's factors: the share of each cell's inflow that goes on to the next; the reciprocal
   !> pivots; and the share that crosses each whole segment.
   pure integer function factors_width(width)
      integer, intent(in) :: width

      factors_width = 2*width + merge(0, segments, width < shortest_cut)
   end function factors_width

   pure subroutine to_line(n, row, line)
      integer, intent(in) :: n
      real(wp), intent(in) :: row(n)
      real(wp), intent(out) :: line(line_width(n))
      real(wp) :: filled(size(line))
      integer :: i, length

      if (n < shortest_cut) then
         line = row
         return
      end if
      filled(:n) = row
      filled(n + 1:) = 0.0_wp
      length = size(line)/segments
      do i = 1, length
         line((i - 1)*segments + 1:i*segments) = filled(i:i + (segments - 1)*length:length)
      end do
   end subroutine to_line

   pure subroutine add_to_row(n, line, row)
      integer, intent(in) :: n
      real(wp), intent(in) :: line(line_width(n))
      real(wp), intent(inout) :: row(n)
      integer :: first, last, k, length

      if (n < shortest_cut) then
         row = row + line
         return
      end if
      length = size(line)/segments
      do k = 1, segments
         first = (k - 1)*length + 1
         last = min(k*length, n)
         row(first:last) = row(first:last) + line(k:k + (last - first)*segments:segments)
      end do
   end subroutine add_to_row

   !> The value in the next column, for each cell of a line; zero past the end.
   pure subroutine eastern(width, line, next)
      integer, intent(in) :: width
      real(wp), intent(in) :: line(width)
      real(wp), intent(out) :: next(width)
      integer :: stride

      stride = merge(width, segments, width < shortest_cut)
      next(:width - stride) = line(stride + 1:)
      next(width - stride + 1:width - 1) = line(2:stride)
      next(width) = 0.0_wp
   end subroutine eastern

   !> What is carried is a pivot's excess over the conductance ahead. Nothing is subtracted, so a
   !> small sink survives beside a large conductance.
   pure subroutine factor_line(width, east, excess, factors)
      integer, intent(in) :: width
      real(wp), intent(in) :: east(width)
      real(wp), intent(in) :: excess(width) !< each cell's sink plus its links to other rows
      real(wp), intent(out) :: factors(factors_width(width))
      real(wp) :: carried
      integer :: i

      if (width >= shortest_cut) then
         call factor_segments(width/segments, east, excess, factors(:width), &
                              factors(width + 1:2*width), factors(2*width + 1:))
         return
      end if
      carried = 0.0_wp
      do i = 1, width
         call eliminate(east(i), excess(i), carried, factors(i), factors(width + i))
      end do
   end subroutine factor_line

   pure subroutine factor_segments(length, east, excess, onward, pivots, across)
      integer, intent(in) :: length
      real(wp), intent(in) :: east(segments, length), excess(segments, length)
      real(wp), intent(out) :: onward(segments, length), pivots(segments, length), across(segments)
      !> A segment acts as a sink on its first cell, one on the next segment's, and a link between.
      real(wp), dimension(segments) :: near, far, link
      real(wp) :: carried(segments), own, pivot, share
      integer :: i, k

      near = excess(:, 1)
      far = 0.0_wp
      link = east(:, 1)
      do i = 2, length
         !$omp simd private(own, pivot, share)
         do k = 1, segments
            own = excess(k, i) + far(k)
            pivot = reciprocal(own + (link(k) + east(k, i)))
            share = link(k)*pivot
            near(k) = near(k) + own*share
            far(k) = own*(east(k, i)*pivot)
            link(k) = east(k, i)*merge(share, 0.0_wp, share > least_share)
         end do
      end do
      own = 0.0_wp
      do k = 1, segments
         carried(k) = own
         call eliminate(link(k), near(k), own, share, pivot)
         own = own + far(k)
      end do
      across = 1.0_wp
      do i = 1, length
         !$omp simd
         do k = 1, segments
            call eliminate(east(k, i), excess(k, i), carried(k), onward(k, i), pivots(k, i))
            across(k) = merge(across(k), 0.0_wp, across(k) > least_share)*onward(k, i)
         end do
      end do
   end subroutine factor_segments

   pure subroutine eliminate(ahead, excess, carried, onward, pivot)
      real(wp), value :: ahead, excess
      real(wp), intent(inout) :: carried
      real(wp), intent(out) :: onward, pivot

      carried = excess + carried
      pivot = reciprocal(carried + ahead)
      onward = ahead*pivot
      carried = carried*onward
   end subroutine eliminate

   pure real(wp) function reciprocal(pivot)
      real(wp), value :: pivot

      reciprocal = merge(1.0_wp, 0.0_wp, pivot > least_pivot)/max(pivot, least_pivot)
   end function reciprocal

   pure subroutine solve_line(width, factors, x)
      integer, intent(in) :: width
      real(wp), intent(in) :: factors(factors_width(width))
      real(wp), intent(inout) :: x(width) !< in: the right-hand side
      real(wp) :: carried
      integer :: i

      if (width >= shortest_cut) then
         call solve_segments(width/segments, factors(:width), factors(width + 1:2*width), &
                             factors(2*width + 1:), x)
         return
      end if
      carried = x(1)
      do i = 2, width
         carried = x(i) + factors(i - 1)*carried
         x(i) = carried
      end do
      do i = width, 1, -1
         carried = (factors(width + i)*x(i)) + factors(i)*carried
         x(i) = carried
      end do
   end subroutine solve_line

   pure subroutine solve_segments(length, onward, pivots, across, x)
      integer, intent(in) :: length
      real(wp), intent(in) :: onward(segments, length), pivots(segments, length), across(segments)
      real(wp), intent(inout) :: x(segments, length)
      real(wp) :: alone(segments), handed(segments), carried
      integer :: i, k

      alone = x(:, 1)
      do i = 2, length
         !$omp simd
         do k = 1, segments
            alone(k) = x(k, i) + onward(k, i - 1)*alone(k)
         end do
      end do
      carried = 0.0_wp
      do k = 1, segments
         handed(k) = carried + x(k, 1)
         carried = (onward(k, length)*alone(k)) + across(k)*carried
      end do
      x(:, 1) = pivots(:, 1)*handed
      do i = 2, length
         !$omp simd
         do k = 1, segments
            handed(k) = x(k, i) + onward(k, i - 1)*handed(k)
            x(k, i) = pivots(k, i)*handed(k)
         end do
      end do

      alone = x(:, length)
      do i = length - 1, 1, -1
         !$omp simd
         do k = 1, segments
            alone(k) = x(k, i) + onward(k, i)*alone(k)
         end do
      end do
      carried = 0.0_wp
      do k = segments, 1, -1
         handed(k) = carried
         carried = alone(k) + across(k)*carried
      end do
      do i = length, 1, -1
         !$omp simd
         do k = 1, segments
            handed(k) = x(k, i) + onward(k, i)*handed(k)
            x(k, i) = handed(k)
         end do
      end do
   end subroutine solve_segments
end module grid_lines
