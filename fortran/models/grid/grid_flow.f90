!> The water balance of a grid of block-centred cells in a backward-Euler step, and its slopes.
!>
!> A head is kept as the sum of `head` and `change`, so a high datum costs no digits. What leaves
!> one cell enters the next to the last bit, and a cell's flows are summed with their rounding
!> errors. Otherwise fast flow inside a cut-off wall would hide what seeps through it.
module grid_flow
   use, intrinsic :: iso_fortran_env, only: int8
   use five_point, only: team_size, last_of, absolute_sum
   use grid_boundaries, only: boundary_terms, add_terms
   use grid_faces, only: method, saturate_row, store_row, upstream_row, averaged_row, &
                         vertical_row, limit_drainage, constant, upstream, dupuit, pinched, &
                         full_barriers
   use grid_network, only: cell_network, cut_fixed_cells
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: balance_cells, summarise_heads

   !> What is summed along each row.
   integer, parameter :: from_storage = 1, into_storage = 2, rising = 3, sinking = 4, terms = 5, &
                         stored_terms = 6

contains

   !> Add to each cell's sources its net inflow from its neighbours, its storage and its boundaries.
   !> The slopes go into `g`.
   subroutine balance_cells(g, how, t, start, head, change, threads, storage_account, &
                            fixed_account, inflow, flows, from_below, residual, noise, stored_noise)
      type(cell_network), intent(in) :: g
      type(method), intent(in) :: how
      type(boundary_terms), intent(in) :: t
      !> The heads when the step began. Where storage converts, they must be `head` itself.
      real(wp), contiguous, intent(in) :: start(:), head(:), change(:)
      integer, intent(in) :: threads, storage_account, fixed_account
      real(wp), contiguous, intent(inout) :: inflow(:)
      real(wp), intent(inout) :: flows(:, 0:, :) !< (in or out, account, layer)
      real(wp), intent(out) :: from_below(:, :) !< (in or out, layer)
      real(wp), intent(out) :: residual !< the sum of the absolute net inflows
      !> The sum of the terms whose rounding limits this balance, and the same for stored heads.
      real(wp), intent(out) :: noise, stored_noise
      real(wp) :: by_row(stored_terms, g%rows)
      integer :: layer, band, bands

      noise = 0.0_wp
      stored_noise = 0.0_wp
      bands = team_size(g%columns, g%rows, threads)
      do layer = 1, g%layers
         !$omp parallel do num_threads(bands)
         do band = 1, bands
            call balance_rows(g, how, start, head, change, layer, &
                              last_of(band - 1, bands, g%rows) + 1, last_of(band, bands, g%rows), &
                              inflow, by_row)
         end do
         flows(:, storage_account, layer) = sum(by_row(from_storage:into_storage, :), 2)
         from_below(:, layer) = sum(by_row(rising:sinking, :), 2)
         noise = noise + sum(by_row(terms, :))
         stored_noise = stored_noise + sum(by_row(stored_terms, :))
      end do
      call add_terms(t, how%picard, how%least_slope, head, change, inflow, g%sink, flows, noise, &
                     stored_noise)
      call cut_fixed_cells(g, inflow, flows(:, fixed_account, :))
      residual = absolute_sum(size(inflow), inflow)
   end subroutine balance_cells

   subroutine balance_rows(g, how, start, head, change, layer, first, last, inflow, by_row)
      type(cell_network), intent(in) :: g
      type(method), intent(in) :: how
      real(wp), contiguous, intent(in) :: start(:), head(:), change(:)
      integer, intent(in) :: layer, first, last
      real(wp), contiguous, intent(inout) :: inflow(:), by_row(:, :)
      real(wp), dimension(g%columns) :: share, slope, next, next_slope, drop, spare
      real(wp), dimension(g%columns) :: released, from_north, southward, downward, lost
      real(wp) :: eastward(0:g%columns), forth(g%columns, 3), back(g%columns, 3)
      integer :: n, plan, row, a, z, way

      n = g%columns
      plan = n*g%rows
      eastward = 0.0_wp
      southward = 0.0_wp
      lost = 0.0_wp
      by_row(:, first:last) = 0.0_wp
      released = 0.0_wp
      forth = 0.0_wp
      back = 0.0_wp
      ! The row before the first is visited only for what it passes to the south.
      call saturate((layer - 1)*plan + max(first - 2, 0)*n + 1, next, next_slope)
      do row = max(first - 1, 1), last
         a = (layer - 1)*plan + (row - 1)*n + 1
         z = a + n - 1
         from_north = southward
         if (how%mean /= constant) share = next
         if (how%mean /= constant) slope = next_slope
         if (row < g%rows) call saturate(a + n, next, next_slope)
         call across(2, merge(n, 0, row < g%rows), next, next_slope, southward)
         if (row < first) cycle
         call across(1, n - 1, share(2:), slope(2:), eastward(1:))
         if (layer < g%layers) call down()
         call store()
         do way = 1, g%ways
            if (.not. associated(g%forth, g%full)) call copy(n, forth(:, way), g%forth(a:, way))
            if (.not. associated(g%back, g%forth)) call copy(n, back(:, way), g%back(a:, way))
         end do
         call sum_row(n, released, eastward, from_north, southward, forth, head(a:), change(a:), &
                      lost, inflow(a:), by_row(:, row))
      end do
   contains
      subroutine saturate(cell, s, ds)
         integer, intent(in) :: cell
         real(wp), intent(inout) :: s(n), ds(n)

         if (how%mean == dupuit) then
            s = max((head(cell:cell + n - 1) - g%bottom(cell:cell + n - 1)) &
                    + change(cell:cell + n - 1), how%residual_saturation)
         else if (how%mean /= constant) then
            call saturate_row(n, how, g%flags(cell:), g%top(cell:), g%bottom(cell:), head(cell:), &
                              change(cell:), s, ds)
         end if
      end subroutine saturate

      subroutine store()
         if (.not. how%per_time > 0.0_wp) then
            g%sink(a:z) = 0.0_wp
         else if (how%storage == constant) then
            call store_elastic(n, how%per_time, g%elastic(a:), start(a:), head(a:), change(a:), &
                               released, g%sink(a:))
         else
            call store_row(n, how, g%flags(a:), g%top(a:), g%bottom(a:), g%elastic(a:), &
                           g%drainable(a:), head(a:), change(a:), released, g%sink(a:), &
                           by_row(terms, row))
         end if
      end subroutine store

      !> The first m faces of the row, to the east or to the south.
      subroutine across(way, m, far, far_slope, flow)
         integer, intent(in) :: way, m
         real(wp), intent(in) :: far(m), far_slope(m)
         real(wp), intent(out) :: flow(n)
         integer :: e, b, f

         e = a + m - 1
         b = a + g%strides(way)
         f = e + g%strides(way)
         flow(m + 1:) = 0.0_wp
         forth(m + 1:, way) = 0.0_wp
         back(m + 1:, way) = 0.0_wp
         if (m == 0) return
         if (how%mean == constant) then
            call carry(m, g%full(a:, way), head(a:), change(a:), head(b:), change(b:), flow, &
                       forth(:, way))
            return
         end if
         call differences(m, head(a:), change(a:), head(b:), change(b:), drop)
         select case (how%mean)
         case (dupuit)
            ! On a level base the flow is then K (b1**2 - b2**2) / 2 L, exactly.
            call copy(m, g%full(a:, way), forth(:, way))
            forth(:m, way) = forth(:m, way)*0.5_wp*(share(:m) + far)
            flow(:m) = forth(:m, way)*drop(:m)
         case (upstream)
            call upstream_row(m, how%least_slope, g%full(a:e, way), drop, share, slope, far, &
                              far_slope, flow, forth(:, way), back(:, way))
         case default
            spare = 0.0_wp
            if (size(g%barrier) > 0) spare(:m) = g%barrier(a:e, way)
            call averaged_row(m, how, g%full(a:e, way), g%weight(a:e, way), spare, drop, share, &
                              slope, height(a, e, share), far, far_slope, height(b, f, far), flow, &
                              forth(:, way), back(:, way))
         end select
      end subroutine across

      !> What the saturations of some cells multiply, to give the height of their barriers.
      pure function height(from, to, s)
         integer, intent(in) :: from, to
         real(wp), intent(in) :: s(from:to)
         real(wp) :: height(from:to)

         height = g%top(from:to) - g%bottom(from:to)
         where (btest(g%flags(from:to), full_barriers)) height = height/max(s, 1.0e-30_wp)
      end function height

      !> The faces under the row. What they pass joins the sources of the cells below.
      subroutine down()
         real(wp) :: below(n)
         integer :: b, f, i, above

         b = a + plan
         f = z + plan
         call differences(n, head(a:), change(a:), head(b:), change(b:), drop)
         forth(:, 3) = g%full(a:z, 3)
         back(:, 3) = g%full(a:z, 3)
         downward = g%full(a:z, 3)*drop
         if (how%dewatering /= constant .or. how%perched) then
            call saturate(b, below, spare)
            do i = 1, n
               above = a + i - 1
               do while (btest(g%flags(above), pinched))
                  above = above - plan
               end do
               spare(i) = (g%bottom(above) - head(b + i - 1)) - change(b + i - 1)
            end do
            call vertical_row(n, how, g%full(a:z, 3), g%upper_share(a:z), drop, share, below, &
                              spare, downward, forth(:, 3), back(:, 3))
         end if
         if (how%free_drainage) then
            call limit_drainage(g, how, a, head(a:), change(a:), downward, forth(:, 3), back(:, 3))
         end if
         if (size(g%barrier) > 0) then
            spare = 1/(1 + g%barrier(a:z, 3)*forth(:, 3))
            downward = downward*spare
            back(:, 3) = back(:, 3)*spare
            forth(:, 3) = forth(:, 3)*spare
         end if
         inflow(b:f) = inflow(b:f) + downward
         call pass_down(n, downward, forth(:, 3), head(a:), change(a:), inflow(a:), lost, &
                        by_row(:, row))
      end subroutine down
   end subroutine balance_rows

   ! These loops stand apart since they are vectorised only with arrays of their own.
   pure subroutine copy(n, from, to)
      integer, intent(in) :: n
      real(wp), intent(in) :: from(n)
      real(wp), intent(out) :: to(n)

      to = from
   end subroutine copy

   pure subroutine differences(n, head, change, far_head, far_change, drop)
      integer, intent(in) :: n
      real(wp), intent(in) :: head(n), change(n), far_head(n), far_change(n)
      real(wp), intent(out) :: drop(n)

      drop = (head - far_head) + (change - far_change)
   end subroutine differences

   pure subroutine carry(n, full, head, change, far_head, far_change, flow, forth)
      integer, intent(in) :: n
      real(wp), intent(in) :: full(n), head(n), change(n), far_head(n), far_change(n)
      real(wp), intent(out) :: flow(n), forth(n)
      integer :: i

      !$omp simd
      do i = 1, n
         forth(i) = full(i)
         flow(i) = full(i)*((head(i) - far_head(i)) + (change(i) - far_change(i)))
      end do
   end subroutine carry

   pure subroutine store_elastic(n, per_time, elastic, start, head, change, released, sink)
      integer, intent(in) :: n
      real(wp), intent(in) :: per_time, elastic(n), start(n), head(n), change(n)
      real(wp), intent(out) :: released(n), sink(n)

      sink = per_time*elastic
      released = -sink*((head - start) + change)
   end subroutine store_elastic

   !> Take from each cell what leaves it downwards. What rounding drops is `lost`.
   pure subroutine pass_down(n, downward, links, head, change, inflow, lost, sums)
      integer, intent(in) :: n
      real(wp), intent(in) :: downward(n), links(n), head(n), change(n)
      real(wp), intent(inout) :: inflow(n), sums(stored_terms)
      real(wp), intent(out) :: lost(n)
      real(wp) :: risen, sunk, summed, stored
      integer :: i

      risen = 0.0_wp
      sunk = 0.0_wp
      summed = 0.0_wp
      stored = 0.0_wp
      !$omp simd reduction(+:risen, sunk, summed, stored)
      do i = 1, n
         lost(i) = 0.0_wp
         call add_exactly(-downward(i), inflow(i), lost(i))
         risen = risen + max(-downward(i), 0.0_wp)
         sunk = sunk + max(downward(i), 0.0_wp)
         summed = summed + links(i)*abs(change(i))
         stored = stored + links(i)*abs(head(i))
      end do
      sums([rising, sinking, terms, stored_terms]) = [risen, sunk, risen + sunk + summed, stored]
   end subroutine pass_down

   pure subroutine sum_row(n, released, eastward, from_north, southward, links, head, change, &
                           lost_below, inflow, sums)
      integer, intent(in) :: n
      real(wp), intent(in) :: released(n), eastward(0:n), from_north(n), southward(n)
      real(wp), intent(in) :: links(n, 2), head(n), change(n), lost_below(n)
      real(wp), intent(inout) :: inflow(n), sums(stored_terms)
      real(wp) :: net, lost, joined, given, taken, summed, stored
      integer :: i

      given = 0.0_wp
      taken = 0.0_wp
      summed = sums(terms)
      stored = sums(stored_terms)
      !$omp simd private(net, lost, joined) reduction(+:given, taken, summed, stored)
      do i = 1, n
         net = inflow(i)
         lost = lost_below(i)
         call add_exactly(released(i), net, lost)
         call add_exactly(from_north(i), net, lost)
         call add_exactly(-southward(i), net, lost)
         call add_exactly(eastward(i - 1), net, lost)
         call add_exactly(-eastward(i), net, lost)
         inflow(i) = net + lost
         given = given + max(released(i), 0.0_wp)
         taken = taken + max(-released(i), 0.0_wp)
         joined = links(i, 1) + links(i, 2)
         summed = summed + (abs(eastward(i)) + abs(southward(i)) + joined*abs(change(i)))
         stored = stored + joined*abs(head(i))
      end do
      sums([from_storage, into_storage, terms, stored_terms]) = [given, taken, summed, stored]
   end subroutine sum_row

   !> Knuth's two-sum: add a term to a total, and what rounding drops from it to `lost`.
   pure subroutine add_exactly(term, total, lost)
      real(wp), value :: term
      real(wp), intent(inout) :: total, lost
      real(wp) :: rounded, taken

      rounded = total + term
      taken = rounded - total
      lost = lost + ((total - (rounded - taken)) + (term - taken))
      total = rounded
   end subroutine add_exactly

   !> Over the cells that are `counted`: the largest ratio of an error to its scale, the most that a
   !> head has moved in the step, and the lowest and the highest head.
   subroutine summarise_heads(counted, error, scale, start, head, change, threads, ratio, moved, &
                              lowest, highest)
      integer(int8), contiguous, intent(in) :: counted(:)
      real(wp), contiguous, intent(in) :: error(:), scale(:), start(:), head(:), change(:)
      integer, intent(in) :: threads
      real(wp), intent(out) :: ratio, moved, lowest, highest
      real(wp) :: left_out
      integer :: i

      ratio = 0.0_wp
      moved = 0.0_wp
      lowest = huge(1.0_wp)
      highest = -huge(1.0_wp)
      !$omp parallel do simd num_threads(team_size(1, size(head), threads)) private(left_out) &
      !$omp reduction(max:ratio, moved, highest) reduction(min:lowest)
      do i = 1, size(head)
         left_out = (1 - counted(i))*huge(1.0_wp)
         ratio = max(ratio, counted(i)*abs(error(i))/max(scale(i), tiny(1.0_wp)))
         moved = max(moved, counted(i)*abs((head(i) - start(i)) + change(i)))
         lowest = min(lowest, (head(i) + change(i)) + left_out)
         highest = max(highest, (head(i) + change(i)) - left_out)
      end do
   end subroutine summarise_heads
end module grid_flow
