!> Flow in one aquifer on a rectangular grid: block-centred cells and backward-Euler steps.
!>
!> Arrays are (column, row), with the conductances `east` and `south` of `five_point`. A head is
!> held as the sum of `head` and `change`, so a high datum costs no digits.
module grid_flow
   use five_point, only: row_before, team_size
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: face_conductances, saturate_faces, balance_cells, add_links, survey_heads
   public :: add_row_exactly

contains

   !> The conductances between neighbours: two half cells in series. A cell of zero
   !> transmissivity is cut off.
   pure subroutine face_conductances(along_x, along_y, dx, dy, east, south)
      real(wp), intent(in) :: along_x(:, :), along_y(:, :) !< transmissivity, by direction
      real(wp), intent(in) :: dx(:), dy(:)
      real(wp), intent(out) :: east(:, :), south(:, :)
      integer :: j, n, rows

      n = size(dx)
      rows = size(dy)
      do j = 1, rows
         east(:n - 1, j) = dy(j)*in_series(along_x(:n - 1, j), dx(:n - 1), along_x(2:, j), dx(2:))
         east(n, j) = 0.0_wp
      end do
      do j = 1, rows - 1
         south(:, j) = dx*in_series(along_y(:, j), dy(j), along_y(:, j + 1), dy(j + 1))
      end do
      south(:, rows) = 0.0_wp
   end subroutine face_conductances

   elemental real(wp) function in_series(first, first_length, second, second_length)
      real(wp), intent(in) :: first, first_length, second, second_length

      in_series = 0.0_wp
      if (min(first, second) > 0.0_wp) in_series = 2/(first_length/first + second_length/second)
   end function in_series

   !> Scale conductances per unit thickness by the mean saturated thickness of the two cells.
   !> On a level base the flow is then Dupuit's, K (b1**2 - b2**2) / 2 L, exactly.
   pure subroutine saturate_faces(n, rows, unit_faces, base, film, head, change, faces)
      integer, intent(in) :: n, rows
      real(wp), intent(in) :: unit_faces(n, rows, 2) !< east, then south
      real(wp), intent(in) :: base(n, rows), head(n, rows), change(n, rows)
      real(wp), intent(in) :: film !< the least thickness: a trial head may lie below the base
      real(wp), intent(out) :: faces(n, rows, 2)
      real(wp) :: thickness(n), below(n)
      integer :: j, next

      below = max((head(:, 1) - base(:, 1)) + change(:, 1), film)
      do j = 1, rows
         next = min(j + 1, rows)
         thickness = below
         below = max((head(:, next) - base(:, next)) + change(:, next), film)
         faces(:n - 1, j, 1) = unit_faces(:n - 1, j, 1)*0.5_wp*(thickness(:n - 1) + thickness(2:))
         faces(n, j, 1) = 0.0_wp
         faces(:, j, 2) = unit_faces(:, j, 2)*0.5_wp*(thickness + below)
      end do
   end subroutine saturate_faces

   !> Each cell's net inflow from its neighbours and its storage, added to the sources.
   !>
   !> What leaves one cell enters the next to the last bit, and a cell's flows are summed with
   !> their rounding errors. Otherwise fast flow inside a wall would hide what seeps through it.
   subroutine balance_cells(n, rows, east, south, capacity, per_time, start, head, change, &
                            threads, inflow, sink, totals)
      integer, intent(in) :: n, rows, threads
      real(wp), intent(in) :: east(n, rows), south(n, rows)
      real(wp), intent(in) :: capacity(n, rows) !< storativity times area
      real(wp), intent(in) :: per_time !< 1 / the length of the step; zero for a steady state
      real(wp), intent(in) :: start(n, rows) !< the heads when the step began
      real(wp), intent(in) :: head(n, rows), change(n, rows)
      real(wp), intent(inout) :: inflow(n, rows) !< in: the sources
      real(wp), intent(out) :: sink(n, rows) !< the inflow lost to storage per unit rise
      !> The flows from and into storage; the sum of the terms whose rounding limits this balance;
      !> and the same for the rounding of the stored heads.
      real(wp), intent(out) :: totals(4)
      real(wp) :: by_row(4, rows)
      integer :: j

      !$omp parallel do num_threads(team_size(n, rows, threads))
      do j = 1, rows
         call balance_row(n, rows, east, south, capacity(:, j), per_time, start(:, j), head, &
                          change, j, inflow(:, j), sink(:, j), by_row(:, j))
      end do
      totals = sum(by_row, 2)
   end subroutine balance_cells

   pure subroutine balance_row(n, rows, east, south, capacity, per_time, start, head, change, j, &
                               inflow, sink, totals)
      integer, intent(in) :: n, rows, j
      real(wp), intent(in) :: east(n, rows), south(n, rows), capacity(n), per_time, start(n)
      real(wp), intent(in) :: head(n, rows), change(n, rows)
      real(wp), intent(inout) :: inflow(n)
      real(wp), intent(out) :: sink(n), totals(4)
      real(wp) :: eastward(0:n), from_north, southward, released, links, net, lost
      real(wp) :: from_storage, into_storage, terms, stored_terms
      integer :: i, north, above, below

      north = row_before(j, rows)
      above = max(j - 1, 1)
      below = min(j + 1, rows)
      eastward(0) = 0.0_wp
      eastward(1:n - 1) = east(:n - 1, j)*((head(:n - 1, j) - head(2:, j)) &
                                           + (change(:n - 1, j) - change(2:, j)))
      eastward(n) = 0.0_wp
      from_storage = 0.0_wp
      into_storage = 0.0_wp
      terms = 0.0_wp
      stored_terms = 0.0_wp
      !$omp simd private(from_north, southward, released, links, net, lost) &
      !$omp reduction(+:from_storage, into_storage, terms, stored_terms)
      do i = 1, n
         from_north = south(i, north)*((head(i, above) - head(i, j)) &
                                       + (change(i, above) - change(i, j)))
         southward = south(i, j)*((head(i, j) - head(i, below)) &
                                  + (change(i, j) - change(i, below)))
         sink(i) = capacity(i)*per_time
         released = -sink(i)*((head(i, j) - start(i)) + change(i, j))
         ! The brackets keep the products from being fused into the sums.
         net = inflow(i)
         lost = 0.0_wp
         call add_exactly((released), net, lost)
         call add_exactly((from_north), net, lost)
         call add_exactly(-(southward), net, lost)
         call add_exactly(eastward(i - 1), net, lost)
         call add_exactly(-eastward(i), net, lost)
         inflow(i) = net + lost
         from_storage = from_storage + max(released, 0.0_wp)
         into_storage = into_storage + max(-released, 0.0_wp)
         links = east(i, j) + south(i, j)
         terms = terms + abs(eastward(i)) + abs(southward) + links*abs(change(i, j))
         stored_terms = stored_terms + links*abs(head(i, j))
      end do
      totals = [from_storage, into_storage, terms, stored_terms]
   end subroutine balance_row

   pure subroutine add_row_exactly(n, sign, terms, totals, lost)
      integer, intent(in) :: n
      real(wp), intent(in) :: sign, terms(n)
      real(wp), intent(inout) :: totals(n), lost(n)
      integer :: i

      do i = 1, n
         call add_exactly(sign*terms(i), totals(i), lost(i))
      end do
   end subroutine add_row_exactly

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

   !> Add the flow through links from cells to known heads: a river, the far side of an aquitard
   !> or a fixed cell. Once the head is below a link's bed, its flow grows no further.
   pure subroutine add_links(cells, conductance, stage, bed, head, change, inflow, sink, totals)
      integer, intent(in) :: cells(:) !< positions in the flattened grid, from 0
      real(wp), intent(in) :: conductance(:), stage(:), bed(:)
      real(wp), intent(in) :: head(0:), change(0:)
      real(wp), intent(inout) :: inflow(0:), sink(0:)
      real(wp), intent(out) :: totals(4) !< as those of `balance_cells`
      real(wp) :: flow
      integer :: k, cell

      totals = 0.0_wp
      do k = 1, size(cells)
         cell = cells(k)
         if ((head(cell) - bed(k)) + change(cell) < 0.0_wp) then
            flow = conductance(k)*(stage(k) - bed(k))
         else
            flow = conductance(k)*((stage(k) - head(cell)) - change(cell))
            sink(cell) = sink(cell) + conductance(k)
            totals(3) = totals(3) + conductance(k)*abs(change(cell))
            totals(4) = totals(4) + conductance(k)*abs(head(cell))
         end if
         inflow(cell) = inflow(cell) + flow
         totals(1) = totals(1) + max(flow, 0.0_wp)
         totals(2) = totals(2) + max(-flow, 0.0_wp)
      end do
   end subroutine add_links

   !> What the error of the heads is judged by, over the cells that are joined to anything.
   subroutine survey_heads(n, rows, east, south, sink, inflow, start, head, change, threads, found)
      integer, intent(in) :: n, rows, threads
      real(wp), intent(in) :: east(n, rows), south(n, rows), sink(n, rows), inflow(n, rows)
      real(wp), intent(in) :: start(n, rows), head(n, rows), change(n, rows)
      !> The largest ratio of a cell's imbalance to its sink; the most that a head has moved in the
      !> step; and the lowest and the highest head.
      real(wp), intent(out) :: found(4)
      real(wp) :: ratio, moved, lowest, highest
      integer :: i, j

      ratio = 0.0_wp
      moved = 0.0_wp
      lowest = huge(1.0_wp)
      highest = -huge(1.0_wp)
      !$omp parallel do num_threads(team_size(n, rows, threads)) &
      !$omp reduction(max:ratio, moved, highest) reduction(min:lowest)
      do j = 1, rows
         block
            real(wp) :: diagonal(n)

            diagonal = sink(:, j) + south(:, row_before(j, rows)) + south(:, j) + east(:, j)
            diagonal(2:) = diagonal(2:) + east(:n - 1, j)
            !$omp simd reduction(max:ratio, moved, highest) reduction(min:lowest)
            do i = 1, n
               associate (level => head(i, j) + change(i, j), joined => diagonal(i) > 0.0_wp)
                  ratio = max(ratio, abs(inflow(i, j))/max(sink(i, j), tiny(1.0_wp)))
                  moved = max(moved, abs((head(i, j) - start(i, j)) + change(i, j)))
                  lowest = min(lowest, merge(level, huge(1.0_wp), joined))
                  highest = max(highest, merge(level, -huge(1.0_wp), joined))
               end associate
            end do
         end block
      end do
      found = [ratio, moved, lowest, highest]
   end subroutine survey_heads
end module grid_flow
