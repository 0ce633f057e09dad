!> Gauss and Seidel's method for upstream weighting: each column of cells in turn is brought into
!> balance with its neighbours. Taken from the highest water down, one sweep carries a thin sheet
!> of water across any number of dry cells, where Newton's method would wet one at a time.
!>
!> With its neighbours fixed, a column's imbalances are the gradient of a convex function, unless
!> it drains freely. So Newton's method converges, if no move goes past the least on its line.
module grid_relaxation
   use grid_boundaries, only: boundary_terms, term_flow
   use grid_faces, only: method, saturate_row, store_row, limit_drainage, constant
   use grid_network, only: cell_network, solve_column
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: relax_columns

   !> A column is settled when its imbalances have fallen to this share.
   real(wp), parameter :: settled = 1.0e-3_wp

contains

   subroutine relax_columns(g, how, terms, order, free, by_cell, first, sources, reach, head, &
                            change)
      type(cell_network), intent(in) :: g
      type(method), intent(in) :: how
      type(boundary_terms), intent(in) :: terms
      integer, intent(in) :: order(:) !< columns, from 0
      integer, intent(in) :: free(:) !< zero where the head is not to be found
      !> The terms in order of cell, and the first of each cell's in that order; both from 0.
      integer, intent(in) :: by_cell(:), first(:)
      real(wp), intent(in) :: reach !< the longest move
      real(wp), contiguous, intent(in) :: sources(:), head(:)
      real(wp), contiguous, intent(inout) :: change(:)
      real(wp), dimension(4, g%layers) :: full, drop, beside
      real(wp), dimension(g%layers) :: net, own, moves, trial
      real(wp) :: forth(0:g%layers), back(0:g%layers), start, longest
      integer :: cells(g%layers), n, plan, at, pass, k

      n = g%layers
      plan = g%columns*g%rows
      do at = 1, size(order)
         cells = [(order(at) + 1 + k*plan, k=0, n - 1)]
         call read_neighbours()
         trial = change(cells)
         call evaluate(trial)
         start = sum(abs(net))
         do pass = 1, 30
            if (.not. sum(abs(net)) > settled*start) exit
            moves = solve_column(own, back(:n - 1), forth(1:), net, free(cells) /= 0)
            longest = maxval(abs(moves))
            if (.not. longest > epsilon(1.0_wp)*maxval(abs(trial))) exit
            if (longest > reach) moves = moves*(reach/longest)
            call search_line()
            if (maxval(abs(trial - change(cells))) > reach) exit
         end do
         change(cells) = trial
      end do
   contains
      subroutine read_neighbours()
         integer :: layer, side, way, other
         real(wp) :: unused(1)

         forth = 0.0_wp
         back = 0.0_wp
         full = 0.0_wp
         drop = 0.0_wp
         beside = 0.0_wp
         do layer = 1, n
            do side = 1, 4
               way = (side + 1)/2
               other = cells(layer) + g%strides(way)*(-1)**side
               if (other < 1 .or. other > size(head)) cycle
               full(side, layer) = g%full(min(cells(layer), other), way)
               drop(side, layer) = (head(cells(layer)) - head(other)) - change(other)
               call saturate_row(1, how, g%flags(other:), g%top(other:), g%bottom(other:), &
                                 head(other:), change(other:), beside(side:side, layer), unused)
            end do
         end do
      end subroutine read_neighbours

      !> Each cell's net inflow, and how all but the vertical part of it falls with the head.
      subroutine evaluate(x)
         real(wp), intent(in) :: x(n)
         real(wp) :: share(1), slope(1), fall(4), upwind(4), downward(1), flow, steep, unused
         integer :: layer, i, j, term

         net = 0.0_wp
         own = 0.0_wp
         unused = 0.0_wp
         do layer = 1, n
            i = cells(layer)
            if (free(i) == 0) cycle
            if (how%per_time > 0 .and. how%storage == constant) then
               own(layer) = how%per_time*g%elastic(i)
               net(layer) = -own(layer)*x(layer)
            else if (how%per_time > 0) then
               call store_row(1, how, g%flags(i:), g%top(i:), g%bottom(i:), g%elastic(i:), &
                              g%drainable(i:), head(i:), x(layer:), net(layer:), own(layer:), &
                              unused)
            end if
            net(layer) = net(layer) + sources(i)
            call saturate_row(1, how, g%flags(i:), g%top(i:), g%bottom(i:), head(i:), x(layer:), &
                              share, slope)
            fall = drop(:, layer) + x(layer)
            upwind = merge(share(1), beside(:, layer), fall > 0)
            net(layer) = net(layer) - sum(full(:, layer)*upwind*fall)
            own(layer) = own(layer) + sum(full(:, layer)*(max(upwind, how%least_slope) &
                                                          + slope(1)*max(fall, 0.0_wp)))
            do term = first(i) + 1, first(i + 1)
               call term_flow(terms, by_cell(term) + 1, .false., how%least_slope, head(i), &
                              x(layer), flow, steep)
               net(layer) = net(layer) + flow
               own(layer) = own(layer) + steep
            end do
         end do
         do layer = 1, n - 1
            i = cells(layer)
            j = cells(layer + 1)
            forth(layer) = g%full(i, 3)
            back(layer) = g%full(i, 3)
            downward = g%full(i, 3)*((head(i) - head(j)) + (x(layer) - x(layer + 1)))
            if (how%free_drainage) then
               call limit_drainage(g, how, i, head(i:), x(layer:), downward, forth(layer:), &
                                   back(layer:))
            end if
            net(layer:layer + 1) = net(layer:layer + 1) + [-downward, downward]
         end do
         where (free(cells) == 0) net = 0.0_wp
      end subroutine evaluate

      !> Take the moves, or if they overshoot the share of them that does so only a little.
      subroutine search_line()
         real(wp) :: pull, first_pull, low, high, low_pull, high_pull, share
         integer :: try

         first_pull = dot_product(moves, net)
         low = 0.0_wp
         low_pull = first_pull
         high = 1.0_wp
         high_pull = -first_pull
         share = 1.0_wp
         do try = 1, 100
            call evaluate(trial + share*moves)
            pull = dot_product(moves, net)
            if (abs(pull) <= 0.3_wp*first_pull .or. (try == 1 .and. pull > 0) .or. try == 100) exit
            if (pull > 0) then
               low = share
               low_pull = pull
            else
               high = share
               high_pull = pull
            end if
            share = merge(low_pull/(low_pull - high_pull), 0.5_wp, mod(try, 2) == 1)
            share = low + (high - low)*share
         end do
         trial = trial + share*moves
      end subroutine search_line
   end subroutine relax_columns
end module grid_relaxation
