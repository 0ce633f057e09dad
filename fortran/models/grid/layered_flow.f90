!> The water balance of a layered grid, and its slopes for Newton's method.
!>
!> Arrays are flat, with the columns running fastest and the layers slowest. A head is the sum of
!> `head`, as the step began, and `change`. The last index of a face's values is east, south, down.
module layered_flow
   use grid_flow, only: add_row_exactly
   use kinds, only: wp
   use layered_faces, only: method, saturate_row, store_row, upstream_row, averaged_row, &
                            vertical_row, upstream, neither
   implicit none(type, external)
   private
   public :: ground, balance_layers, add_terms, term_flow, hold_cells

   !> The arrays of a grid, which stay the caller's.
   type :: ground
      integer :: columns, rows, layers, ways
      integer, pointer, contiguous :: flags(:)
      real(wp), pointer, contiguous :: top(:), bottom(:)
      real(wp), pointer, contiguous :: full(:, :) !< the conductances of saturated cells
      real(wp), pointer, contiguous :: weight(:, :), wall(:, :) !< empty if not needed
      !> The volumes stored for a unit of head. Empty in a steady state.
      real(wp), pointer, contiguous :: elastic(:), drainable(:)
   end type ground

   !> How a term of `add_terms` fades between its upper and its lower level.
   integer, parameter, public :: clamped = 0, straight = 1, s_curve = 2, cubic = 3
   !> The rows of a term's values.
   integer, parameter, public :: rate = 1, conductance = 2, stage = 3, low = 4, high = 5

contains

   !> Each cell's net inflow from its neighbours and its storage, summed as in `grid_flow`.
   subroutine balance_layers(g, how, per_time, head, change, inflow, sink, faces, flows, noise)
      type(ground), intent(in) :: g
      type(method), intent(in) :: how
      real(wp), intent(in) :: per_time
      real(wp), contiguous, intent(in) :: head(:), change(:)
      real(wp), contiguous, intent(out) :: inflow(:), sink(:)
      !> (cell and direction, forth or back). If they are alike, forth alone is enough.
      real(wp), contiguous, intent(out) :: faces(:, :)
      real(wp), intent(out) :: flows(:, :, :) !< (in or out, storage or from below, layer)
      real(wp), intent(out) :: noise(2) !< as the last totals of `balance_cells`
      real(wp), dimension(g%columns) :: share, slope, next, next_slope, drop, none
      real(wp), dimension(g%columns) :: released, from_north, southward, downward
      real(wp) :: eastward(0:g%columns), forth(g%columns, 3), back(g%columns, 3)
      integer :: n, plan, layer, row, a, z, way, at

      n = g%columns
      plan = n*g%rows
      flows = 0.0_wp
      noise = 0.0_wp
      none = 0.0_wp
      eastward = 0.0_wp
      released = 0.0_wp
      ! Until a cell's turn comes, `inflow` holds what it gets from above.
      inflow(:plan) = 0.0_wp
      do layer = 1, g%layers
         from_north = 0.0_wp
         call saturate((layer - 1)*plan + 1, share, slope)
         do row = 1, g%rows
            a = (layer - 1)*plan + (row - 1)*n + 1
            z = a + n - 1
            call across(1, 1, n - 1, share(2:), slope(2:), eastward(1:))
            if (row < g%rows) call saturate(a + n, next, next_slope)
            call across(2, n, merge(n, 0, row < g%rows), next, next_slope, southward)
            call down()
            if (per_time > 0.0_wp) then
               call store_row(n, how, g%flags(a:z), g%top(a:z), g%bottom(a:z), &
                              per_time*g%elastic(a:z), per_time*g%drainable(a:z), head(a:z), &
                              change(a:z), released, sink(a:z), noise(1))
            else
               sink(a:z) = 0.0_wp
            end if
            call sum_row(n, released, eastward, from_north, southward, downward, inflow(a:z), &
                         flows(:, :, layer))
            call add_noise(n, eastward(1:), southward, downward, forth(:, 1), forth(:, 2), &
                           forth(:, 3), head(a:z), change(a:z), noise)
            do way = 1, g%ways
               at = (way - 1)*size(head)
               faces(at + a:at + z, 1) = forth(:, way)
               if (size(faces, 2) > 1) faces(at + a:at + z, 2) = back(:, way)
            end do
            if (row == g%rows) exit
            from_north = southward
            share = next
            slope = next_slope
         end do
      end do
   contains
      subroutine saturate(first, s, ds)
         integer, intent(in) :: first
         real(wp), intent(out) :: s(n), ds(n)

         call saturate_row(n, how, g%flags(first:), g%top(first:), g%bottom(first:), head(first:), &
                           change(first:), s, ds)
      end subroutine saturate

      !> The first m faces of the row, to the cells a stride further on.
      subroutine across(way, stride, m, far, far_slope, flow)
         integer, intent(in) :: way, stride, m
         real(wp), intent(in) :: far(m), far_slope(m)
         real(wp), intent(out) :: flow(n)
         real(wp) :: wall(m)
         integer :: e

         e = a + m - 1
         flow(m + 1:) = 0.0_wp
         forth(m + 1:, way) = 0.0_wp
         back(m + 1:, way) = 0.0_wp
         if (m == 0) return
         call fall(m, head(a:), head(a + stride:), change(a:), change(a + stride:), drop)
         if (how%mean == upstream) then
            call upstream_row(m, how%floor, g%full(a:e, way), drop, share, slope, far, far_slope, &
                              flow, forth(:, way), back(:, way))
            return
         end if
         wall = 0.0_wp
         if (size(g%wall) > 0) wall = g%wall(a:e, way)
         call averaged_row(m, how, g%full(a:e, way), g%weight(a:e, way), wall, drop, share, slope, &
                           g%top(a:e) - g%bottom(a:e), far, far_slope, &
                           g%top(a + stride:e + stride) - g%bottom(a + stride:e + stride), flow, &
                           forth(:, way), back(:, way))
      end subroutine across

      subroutine down()
         real(wp) :: below(n), unused(n)

         if (layer == g%layers) then
            downward = 0.0_wp
            forth(:, 3) = 0.0_wp
            back(:, 3) = 0.0_wp
            return
         end if
         call fall(n, head(a:), head(a + plan:), change(a:), change(a + plan:), drop)
         if (how%vertical == neither .and. .not. how%perched) then
            call upstream_row(n, 1.0_wp, g%full(a:z, 3), drop, none + 1, none, none + 1, none, &
                              downward, forth(:, 3), back(:, 3))
         else
            call saturate(a + plan, below, unused)
            call vertical_row(n, how, g%full(a:z, 3), g%weight(a:z, 3), drop, share, below, &
                              (g%bottom(a:z) - head(a + plan:z + plan)) &
                              - change(a + plan:z + plan), downward, forth(:, 3), back(:, 3))
         end if
         if (size(g%wall) > 0) then
            associate (kept => 1/(1 + g%wall(a:z, 3)*forth(:, 3)))
               downward = downward*kept
               back(:, 3) = back(:, 3)*kept
               forth(:, 3) = forth(:, 3)*kept
            end associate
         end if
         inflow(a + plan:z + plan) = downward
      end subroutine down
   end subroutine balance_layers

   pure subroutine fall(n, near, far, near_change, far_change, drop)
      integer, intent(in) :: n
      real(wp), intent(in) :: near(n), far(n), near_change(n), far_change(n)
      real(wp), intent(out) :: drop(n)

      drop = (near - far) + (near_change - far_change)
   end subroutine fall

   pure subroutine sum_row(n, released, eastward, from_north, southward, downward, inflow, flows)
      integer, intent(in) :: n
      real(wp), intent(in) :: released(n), eastward(0:n), from_north(n), southward(n), downward(n)
      real(wp), intent(inout) :: inflow(n), flows(:, :)
      real(wp) :: net(n), lost(n), given, taken, risen, sunk
      integer :: i

      net = inflow
      lost = 0.0_wp
      call add_row_exactly(n, 1.0_wp, released, net, lost)
      call add_row_exactly(n, 1.0_wp, eastward(:n - 1), net, lost)
      call add_row_exactly(n, -1.0_wp, eastward(1:), net, lost)
      call add_row_exactly(n, 1.0_wp, from_north, net, lost)
      call add_row_exactly(n, -1.0_wp, southward, net, lost)
      call add_row_exactly(n, -1.0_wp, downward, net, lost)
      inflow = net + lost
      given = 0.0_wp
      taken = 0.0_wp
      risen = 0.0_wp
      sunk = 0.0_wp
      !$omp simd reduction(+:given, taken, risen, sunk)
      do i = 1, n
         given = given + max(released(i), 0.0_wp)
         taken = taken + max(-released(i), 0.0_wp)
         risen = risen + max(-downward(i), 0.0_wp)
         sunk = sunk + max(downward(i), 0.0_wp)
      end do
      flows(:, 1) = flows(:, 1) + [given, taken]
      flows(:, 2) = flows(:, 2) + [risen, sunk]
   end subroutine sum_row

   pure subroutine add_noise(n, eastward, southward, downward, east, south, down, head, change, &
                             noise)
      integer, intent(in) :: n
      real(wp), dimension(n), intent(in) :: eastward, southward, downward, east, south, down
      real(wp), intent(in) :: head(n), change(n)
      real(wp), intent(inout) :: noise(2)
      real(wp) :: terms, stored_terms
      integer :: i

      terms = 0.0_wp
      stored_terms = 0.0_wp
      !$omp simd reduction(+:terms, stored_terms)
      do i = 1, n
         terms = terms + abs(eastward(i)) + abs(southward(i)) + abs(downward(i)) &
                 + (east(i) + south(i) + down(i))*abs(change(i))
         stored_terms = stored_terms + (east(i) + south(i) + down(i))*abs(head(i))
      end do
      noise = noise + [terms, stored_terms]
   end subroutine add_noise

   !> Add the terms that join cells to the world outside. Each gives rate + conductance (stage -
   !> head), with the head either held between `low` and `high`, or the whole scaled to nothing as
   !> the head falls from the one to the other.
   pure subroutine add_terms(cells, shapes, accounts, values, floor, head, change, inflow, sink, &
                             gives, flows, noise)
      integer, intent(in) :: cells(:), shapes(:), accounts(:) !< all from 0
      real(wp), intent(in) :: values(5, size(cells))
      real(wp), intent(in) :: floor !< the share of its slope that a term keeps while it is idle
      real(wp), intent(in) :: head(0:), change(0:)
      real(wp), intent(inout) :: inflow(0:), sink(0:)
      real(wp), intent(out) :: gives(:)
      real(wp), intent(inout) :: flows(:, 0:), noise(2) !< (in or out, account)
      real(wp) :: flow, slope
      integer :: k, cell

      do k = 1, size(cells)
         cell = cells(k)
         call term_flow(shapes(k), values(:, k), floor, head(cell), change(cell), flow, slope)
         gives(k) = flow
         inflow(cell) = inflow(cell) + flow
         sink(cell) = sink(cell) + slope
         flows(1, accounts(k)) = flows(1, accounts(k)) + max(flow, 0.0_wp)
         flows(2, accounts(k)) = flows(2, accounts(k)) + max(-flow, 0.0_wp)
         noise = noise + slope*[abs(change(cell)), abs(head(cell))]
      end do
   end subroutine add_terms

   pure subroutine term_flow(shape, v, floor, head, change, flow, slope)
      integer, intent(in) :: shape
      real(wp), intent(in) :: v(5), floor, head, change
      real(wp), intent(out) :: flow, slope
      real(wp) :: over, under, width, x, share, steep

      over = (head - v(low)) + change
      under = (v(high) - head) - change
      flow = v(rate) + v(conductance)*((v(stage) - head) - change)
      slope = v(conductance)
      if (shape == clamped) then
         if (over < 0) flow = v(rate) + v(conductance)*(v(stage) - v(low))
         if (under < 0) flow = v(rate) + v(conductance)*(v(stage) - v(high))
         if (min(over, under) < 0) slope = floor*slope
      else
         width = v(high) - v(low)
         x = min(max(over/width, 0.0_wp), 1.0_wp)
         call fade(shape, x, share, steep)
         if (min(over, under) <= 0) steep = floor
         slope = max(share, floor)*slope + steep*abs(flow)/width
         flow = share*flow
      end if
      slope = max(slope, 0.0_wp)
   end subroutine term_flow

   pure subroutine fade(shape, x, share, slope)
      integer, intent(in) :: shape
      real(wp), intent(in) :: x
      real(wp), intent(out) :: share, slope

      select case (shape)
      case (s_curve)
         share = x*x*(3 - 2*x)
         slope = 6*x*(1 - x)
      case (cubic)
         share = x*x*(2 - x)
         slope = x*(4 - 3*x)
      case default
         share = x
         slope = 1.0_wp
      end select
   end subroutine fade

   !> Cut the cells of fixed head out of the equations, and give what each must supply.
   pure subroutine hold_cells(cells, strides, n, sides, inflow, sink, faces, gives)
      integer, intent(in) :: cells(:), strides(:), n, sides !< the cells are from 0
      real(wp), intent(inout) :: inflow(n), sink(n), faces(n, size(strides), sides)
      real(wp), intent(out) :: gives(:)
      integer :: k, way, i, j

      do k = 1, size(cells)
         i = cells(k) + 1
         do way = 1, size(strides)
            j = i + strides(way)
            if (j <= n) sink(j) = sink(j) + faces(i, way, sides)
            faces(i, way, :) = 0.0_wp
            j = i - strides(way)
            if (j < 1) cycle
            sink(j) = sink(j) + faces(j, way, 1)
            faces(j, way, :) = 0.0_wp
         end do
      end do
      gives = -inflow(cells + 1)
      inflow(cells + 1) = 0.0_wp
      sink(cells + 1) = 0.0_wp
   end subroutine hold_cells
end module layered_flow
