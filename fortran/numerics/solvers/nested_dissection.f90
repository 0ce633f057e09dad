!> A direct solver for the system of `five_point`, accurate at any contrast of conductance.
!>
!> Eliminating a cell joins its neighbours to each other and to the sink, as the star-mesh
!> transform does in a network of resistors. A pivot is then the sum of a cell's links, so nothing
!> is subtracted and every factor has a small relative error (after Grassmann, Taksar and Heyman).
!>
!> The order is George's nested dissection. A box of cells is cut by a line, and the line is
!> eliminated after both halves. The front of a box is that line, the ring of cells around the
!> box, and last the sink. Cells are numbered along the rows, from 1.
module nested_dissection
   use five_point, only: dot
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: plan_sizes, plan_boxes, factor_box, solve_boxes

   !> A box's record: its corners, as (column, row), then where its ring's links wait on the stack
   !> and where its factors start.
   integer, parameter :: left = 1, top = 2, right = 3, bottom = 4, on_stack = 5, in_factors = 6
   integer, parameter :: first(2) = [left, top], last(2) = [right, bottom]
   !> A box of no more cells is eliminated whole.
   integer, parameter :: smallest_box = 9
   !> The columns of a front that are updated by one matrix product.
   integer, parameter :: panel = 48

   !> How many boxes, factors and values on the stack there are, and the side of the largest front.
   !> They are real, since those of a grid that is too large would overflow an integer.
   type :: plan_sizes
      real(wp) :: boxes = 0.0_wp, factors = 0.0_wp, stack = 0.0_wp, side = 0.0_wp
   end type plan_sizes

contains

   !> List a box after its halves, for as long as `boxes` has room.
   pure recursive subroutine plan_boxes(extent, box, stack, boxes, sizes)
      integer, intent(in) :: extent(2), box(4) !< the columns and rows of the grid; and the corners
      real(wp), intent(in) :: stack !< the values that wait on it
      integer, intent(inout) :: boxes(:, :) !< (record, box)
      type(plan_sizes), intent(inout) :: sizes
      integer :: line(4), halves(4, 2)
      real(wp) :: pivots, ring

      call cut(box, line, halves)
      if (any(line /= box)) then
         call plan_boxes(extent, halves(:, 1), stack, boxes, sizes)
         ring = ring_size(extent, halves(:, 1))
         call plan_boxes(extent, halves(:, 2), stack + (ring + 1)**2, boxes, sizes)
      end if
      pivots = area(line)
      ring = ring_size(extent, box)
      sizes%boxes = sizes%boxes + 1
      if (sizes%boxes <= size(boxes, 2)) then
         boxes(:, nint(sizes%boxes)) = [box, nint([stack, sizes%factors])]
      end if
      sizes%factors = sizes%factors + pivots*(ring + (pivots + 1)/2)
      sizes%stack = max(sizes%stack, stack + (ring + 1)**2)
      sizes%side = max(sizes%side, pivots + ring + 1)
   end subroutine plan_boxes

   !> The line across the middle of a box's longer side. A small box is its own line.
   pure subroutine cut(box, line, halves)
      integer, intent(in) :: box(4)
      integer, intent(out) :: line(4), halves(4, 2)
      integer :: axis, middle

      line = box
      halves(:, 1) = box
      halves(:, 2) = box
      if (area(box) <= smallest_box) return
      axis = maxloc(box(last) - box(first), 1)
      middle = (box(first(axis)) + box(last(axis)))/2
      line([first(axis), last(axis)]) = middle
      halves(last(axis), 1) = middle - 1
      halves(first(axis), 2) = middle + 1
   end subroutine cut

   pure integer function area(box)
      integer, intent(in) :: box(4)

      area = product(box(last) - box(first) + 1)
   end function area

   pure integer function ring_size(extent, box)
      integer, intent(in) :: extent(2), box(4)
      integer :: sides(2)

      sides = merge(1, 0, box(first) > 1) + merge(1, 0, box(last) < extent)
      ring_size = (box(bottom) - box(top) + 1)*sides(1) + (box(right) - box(left) + 1)*sides(2)
   end function ring_size

   !> Add the cells of a box to a list, unless the box lies off the grid.
   pure subroutine append(extent, box, cells, listed)
      integer, intent(in) :: extent(2), box(4)
      integer, intent(inout) :: cells(:), listed
      integer :: i, j

      if (any(box(first) < 1 .or. box(last) > extent)) return
      do j = box(top), box(bottom)
         do i = box(left), box(right)
            listed = listed + 1
            cells(listed) = i + (j - 1)*extent(1)
         end do
      end do
   end subroutine append

   !> The cells of a box's line, which are its pivots, and then those of its ring.
   pure subroutine list_front(extent, box, cells, pivots, listed)
      integer, intent(in) :: extent(2), box(4)
      integer, intent(inout) :: cells(:)
      integer, intent(out) :: pivots, listed
      integer :: line(4), halves(4, 2), axis

      call cut(box, line, halves)
      listed = 0
      call append(extent, line, cells, listed)
      pivots = listed
      do axis = 1, 2
         line = box
         line([first(axis), last(axis)]) = box(first(axis)) - 1
         call append(extent, line, cells, listed)
         line([first(axis), last(axis)]) = box(last(axis)) + 1
         call append(extent, line, cells, listed)
      end do
   end subroutine list_front

   !> Eliminate the line of one box, whose halves are done, and leave its ring's links on the stack.
   pure subroutine factor_box(extent, east, south, sink, record, side, place, links, stack, factors)
      integer, intent(in) :: extent(2), record(6)
      real(wp), intent(in) :: east(:), south(:), sink(:)
      integer, intent(in) :: side !< of the largest front
      integer, intent(inout) :: place(:) !< of each cell in the front; zero between calls
      real(wp), intent(inout) :: links(side*side)
      real(wp), contiguous, intent(inout) :: stack(:)
      !> For each pivot, its reciprocal and the share of it that leads to each later cell.
      real(wp), contiguous, intent(inout) :: factors(:)
      integer :: cells(side), pivots, listed, k

      call list_front(extent, record(:4), cells, pivots, listed)
      place(cells(:listed)) = [(k, k=1, listed)]
      links(:(listed + 1)**2) = 0.0_wp
      call join_neighbours(extent(1), east, south, sink, cells(:pivots), place, listed + 1, links)
      if (pivots < area(record(:4))) then
         call join_halves(extent, record(:4), stack(record(on_stack) + 1:), place, listed + 1, &
                          links)
      end if
      place(cells(:listed)) = 0
      call eliminate(listed + 1, pivots, links, factors(record(in_factors) + 1:), &
                     stack(record(on_stack) + 1:))
   end subroutine factor_box

   !> The grid's own links from the pivots to later cells of the front.
   pure subroutine join_neighbours(columns, east, south, sink, pivots, place, n, links)
      integer, intent(in) :: columns, pivots(:), place(:), n
      real(wp), intent(in) :: east(:), south(:), sink(:)
      real(wp), intent(inout) :: links(n, n) !< only the part below the diagonal counts
      real(wp) :: conductance(4)
      integer :: k, way, cell, beside(4)

      do k = 1, size(pivots)
         cell = pivots(k)
         beside = cell + [1, -1, columns, -columns]
         conductance = [east(cell), east(max(beside(2), 1)), south(cell), south(max(beside(4), 1))]
         do way = 1, 4
            if (beside(way) < 1 .or. .not. conductance(way) > 0.0_wp) cycle
            if (place(beside(way)) > k) links(place(beside(way)), k) = conductance(way)
         end do
         links(n, k) = sink(cell)
      end do
   end subroutine join_neighbours

   !> Add the links that the two halves have left between the cells of their rings.
   pure subroutine join_halves(extent, box, stack, place, n, links)
      integer, intent(in) :: extent(2), box(4), place(:), n
      real(wp), intent(in) :: stack(:)
      real(wp), intent(inout) :: links(n, n)
      integer :: line(4), halves(4, 2), cells(2*n + smallest_box), there(n)
      integer :: half, pivots, listed, ring, i, j, at, lower, upper

      call cut(box, line, halves)
      at = 0
      do half = 1, 2
         call list_front(extent, halves(:, half), cells, pivots, listed)
         ring = listed - pivots + 1
         there(:ring - 1) = place(cells(pivots + 1:listed))
         there(ring) = n
         do j = 1, ring
            do i = j + 1, ring
               lower = max(there(i), there(j))
               upper = min(there(i), there(j))
               links(lower, upper) = links(lower, upper) + stack(at + i)
            end do
            at = at + ring
         end do
      end do
   end subroutine join_halves

   pure subroutine eliminate(n, pivots, links, factors, rest)
      integer, intent(in) :: n, pivots
      real(wp), intent(inout) :: links(n, n), factors(:)
      real(wp), intent(out) :: rest(n - pivots, n - pivots)
      real(wp) :: reciprocal(pivots), total
      integer :: low, high, done, j, k, at

      at = 0
      do low = 1, n, panel
         high = min(low + panel - 1, n)
         done = min(low - 1, pivots)
         if (done > 0) then
            block
               real(wp) :: shares(done, low:high)

               do j = low, high
                  shares(:, j) = links(j, :done)*reciprocal(:done)
               end do
               links(low:, low:high) = links(low:, low:high) &
                                          + matmul(links(low:, :done), shares)
            end block
         end if
         do k = low, min(high, pivots)
            total = sum(links(k + 1:, k))
            reciprocal(k) = 0.0_wp
            if (total > tiny(total)) reciprocal(k) = 1.0_wp/total
            factors(at + 1) = reciprocal(k)
            factors(at + 2:at + n - k) = links(k + 1:n - 1, k)*reciprocal(k)
            do j = k + 1, min(high, n - 1)
               links(j + 1:, j) = links(j + 1:, j) + links(j + 1:, k)*factors(at + 1 + j - k)
            end do
            at = at + n - k
         end do
      end do
      rest = links(pivots + 1:, pivots + 1:)
   end subroutine eliminate

   !> Solve with the factors of all the boxes.
   pure subroutine solve_boxes(extent, boxes, side, factors, x)
      integer, intent(in) :: extent(2), boxes(:, :), side
      real(wp), contiguous, intent(in) :: factors(:)
      real(wp), intent(inout) :: x(:) !< in: the right-hand side
      real(wp) :: front(side)
      integer :: cells(side), box, pivots, n, k, at

      at = 1
      do box = 1, size(boxes, 2)
         call list_front(extent, boxes(:4, box), cells, pivots, n)
         front(:n) = x(cells(:n))
         do k = 1, pivots
            front(k + 1:n) = front(k + 1:n) + front(k)*factors(at + 1:at + n - k)
            front(k) = front(k)*factors(at)
            at = at + n - k + 1
         end do
         x(cells(:n)) = front(:n)
      end do
      do box = size(boxes, 2), 1, -1
         call list_front(extent, boxes(:4, box), cells, pivots, n)
         front(:n) = x(cells(:n))
         do k = pivots, 1, -1
            at = at - (n - k + 1)
            front(k) = front(k) + dot(n - k, factors(at + 1:at + n - k), front(k + 1:n))
         end do
         x(cells(:pivots)) = front(:pivots)
      end do
   end subroutine solve_boxes
end module nested_dissection
