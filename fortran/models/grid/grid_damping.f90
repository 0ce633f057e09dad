!> Shortens Newton's corrections where the slopes that gave them do not hold.
!>
!> A dry cell's slopes know nothing of what it would store and pass on if it were wet, so a
!> correction may overshoot by any amount. What counts in a correction is the change of outflow that
!> it stands for. Each column of cells is moved only as far as it takes to give that change.
module grid_damping
   use grid_faces, only: method, saturation, convertible, converts_storage, upstream
   use grid_network, only: cell_network, solve_column
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: damp_columns

   !> A correction is taken as it is if it changes the saturated thickness by less than this share.
   real(wp), parameter :: mild = 0.2_wp
   !> The share of its water that the lowest cell of a column keeps in one correction.
   real(wp), parameter :: kept = 0.03_wp

contains

   subroutine damp_columns(g, how, head, change, correction, damped)
      type(cell_network), intent(in) :: g
      type(method), intent(in) :: how
      real(wp), contiguous, intent(in) :: head(:), change(:)
      real(wp), contiguous, intent(inout) :: correction(:)
      logical, intent(inout) :: damped !< is set if any column is
      real(wp), dimension(g%layers) :: height, thickness, own, wetting, up, down, moves
      real(wp), dimension(4, g%layers) :: spread, sill
      integer :: plan, column, i, k

      plan = g%columns*g%rows
      do column = 1, plan
         do i = column, size(head), plan
            if (overshoots(i)) exit
         end do
         if (i > size(head)) cycle
         damped = .true.
         do k = 1, g%layers
            call describe(column + (k - 1)*plan, k)
         end do
         moves = correction(column::plan)
         call shorten(g%layers, how%rounding, height, thickness, own, wetting, spread, sill, up, &
                      down, moves)
         if (how%mean == upstream .and. .not. how%residual_saturation > 0) then
            call keep_wet(g%layers, how%rounding, height, thickness, sum(spread, 1), down, moves)
         end if
         correction(column::plan) = moves
      end do
   contains
      pure logical function overshoots(cell)
         integer, intent(in) :: cell
         real(wp) :: old, new, b

         b = g%top(cell) - g%bottom(cell)
         old = (head(cell) - g%bottom(cell)) + change(cell)
         new = old + correction(cell)
         overshoots = any(btest(g%flags(cell), [convertible, converts_storage])) &
                   .and. max(old, new) > 0 .and. min(old, new) < b &
                   .and. (abs(new - old) > mild*old .or. max(old, new) > b)
      end function overshoots

      !> A cell's outflow is about own move + wetting saturation, beside what passes up and down.
      !> Each face adds spread move**2 / 2 for the part of a rise that is over its sill.
      subroutine describe(cell, layer)
         integer, intent(in) :: cell, layer
         integer :: way, side, other, face, k
         real(wp) :: drop

         thickness(layer) = max(g%top(cell) - g%bottom(cell), tiny(1.0_wp))
         height(layer) = (head(cell) - g%bottom(cell)) + change(cell)
         own(layer) = g%sink(cell)
         wetting(layer) = 0.0_wp
         spread(:, layer) = 0.0_wp
         sill(:, layer) = 0.0_wp
         up(layer) = 0.0_wp
         down(layer) = 0.0_wp
         if (layer > 1) up(layer) = g%back(cell - plan, 3)
         if (layer < g%layers) down(layer) = g%forth(cell, 3)
         if (how%per_time > 0 .and. btest(g%flags(cell), converts_storage)) then
            wetting(layer) = how%per_time*g%drainable(cell)*thickness(layer)
         end if
         do way = 1, 2
            do side = -1, 1, 2
               other = cell + side*g%strides(way)
               if (other < 1 .or. other > size(head)) cycle
               face = min(cell, other)
               own(layer) = own(layer) + merge(g%forth(face, way), g%back(face, way), side > 0)
               if (how%mean /= upstream .or. .not. btest(g%flags(cell), convertible)) cycle
               k = 2*way - merge(1, 0, side < 0)
               drop = (head(cell) - head(other)) + (change(cell) - change(other))
               spread(k, layer) = g%full(face, way)/thickness(layer)
               sill(k, layer) = max(-drop, -height(layer), 0.0_wp)
               wetting(layer) = wetting(layer) + g%full(face, way)*max(drop, 0.0_wp)
            end do
         end do
      end subroutine describe
   end subroutine damp_columns

   !> Find the moves at which the column's outflows are what the slopes promised for those given.
   pure subroutine shorten(n, rounding, height, thickness, own, wetting, spread, sill, up, down, &
                           moves)
      integer, intent(in) :: n
      real(wp), intent(in) :: rounding
      real(wp), dimension(n), intent(in) :: height, thickness, own, wetting, up, down
      real(wp), intent(in) :: spread(4, n), sill(4, n)
      real(wp), intent(inout) :: moves(n)
      real(wp), dimension(n) :: share, slope, wanted, given, extra, steep, new
      logical :: settled
      integer :: pass, k

      call saturation(height/thickness, rounding, share, slope)
      wanted = own*moves
      wanted(2:) = wanted(2:) + up(2:)*moves(2:) - down(:n - 1)*moves(:n - 1)
      wanted(:n - 1) = wanted(:n - 1) + down(:n - 1)*moves(:n - 1) - up(2:)*moves(2:)
      given = moves
      ! Newton's method on the column.
      do pass = 1, 60
         do k = 1, n
            call surplus(k, moves(k), given(k) > 0, extra(k), steep(k))
         end do
         new = solve_column(own + steep, up, down, wanted - extra + steep*moves, [(.true., k=1, n)])
         new = min(max(new, min(given, 0.0_wp)), max(given, 0.0_wp))
         settled = all(abs(new - moves) <= 0.01_wp*min(abs(new), abs(height + new)))
         moves = new
         if (settled) exit
      end do
   contains
      !> The outflow beyond what the slopes foresee, and its rate of change with the move.
      pure subroutine surplus(k, move, rising, extra, steep)
         integer, intent(in) :: k
         real(wp), intent(in) :: move
         logical, intent(in) :: rising
         real(wp), intent(out) :: extra, steep
         real(wp) :: level, s, ds, wetted(4), room

         extra = 0.0_wp
         steep = 0.0_wp
         level = (height(k) + move)/thickness(k)
         if (rising .eqv. height(k) > 0.5_wp*thickness(k)) then
            s = share(k) + slope(k)*move/thickness(k)
            ds = slope(k)
         else
            ! Past the middle, the saturation is taken to go on as it does there.
            call saturation(merge(min(level, 0.5_wp), max(level, 0.5_wp), rising), rounding, s, ds)
            s = s + merge(max(level - 0.5_wp, 0.0_wp), min(level - 0.5_wp, 0.0_wp), rising)*ds
         end if
         if (ds > slope(k)) then
            extra = wetting(k)*(s - share(k) - slope(k)*move/thickness(k))
            steep = wetting(k)*(ds - slope(k))/thickness(k)
         end if
         room = thickness(k) - max(height(k), 0.0_wp)
         if (.not. (rising .and. room > 0)) return
         wetted = max(move - sill(:, k), 0.0_wp)
         extra = extra + sum(spread(:, k)*min(wetted, room)*(wetted - 0.5_wp*min(wetted, room)))
         steep = steep + sum(spread(:, k)*min(wetted, room))
      end subroutine surplus
   end subroutine shorten

   !> Keep some water in a cell that has none below it to lean on, unless it is all but dry already.
   !> The cells above it stop with it.
   pure subroutine keep_wet(n, rounding, height, thickness, spread, down, moves)
      integer, intent(in) :: n
      real(wp), intent(in) :: rounding
      real(wp), dimension(n), intent(in) :: height, thickness, spread, down
      real(wp), intent(inout) :: moves(n)
      real(wp) :: lift
      integer :: k

      lift = 0.0_wp
      do k = n, 1, -1
         if (.not. down(k) > 0) then
            lift = 0.0_wp
            if (spread(k) > 0 .and. height(k) > kept*rounding*thickness(k)) then
               lift = max(kept*min(height(k), thickness(k)) - height(k) - moves(k), 0.0_wp)
            end if
         end if
         if (moves(k) < 0) moves(k) = min(moves(k) + lift, 0.0_wp)
      end do
   end subroutine keep_wet
end module grid_damping
