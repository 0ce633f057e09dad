!> The cells of a grid and the conductances that join them.
!>
!> Arrays are flat, with the columns running fastest and the layers slowest. The last index of a
!> face's values is its direction: east, south or down.
module grid_network
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: cell_network, label_regions, cut_fixed_cells, solve_column

   !> The arrays of a grid, which stay the caller's. One that is not needed is empty.
   type :: cell_network
      integer :: columns = 0, rows = 0, layers = 0, ways = 0
      integer :: strides(3) = 0 !< how far on the cell beyond each face lies
      integer, pointer, contiguous :: flags(:) => null() !< the bits that `grid_faces` names
      integer, pointer, contiguous :: fixed(:) => null() !< the cells of fixed head, from 0
      real(wp), pointer, contiguous :: top(:) => null(), bottom(:) => null()
      real(wp), pointer, contiguous :: full(:, :) => null() !< conductances of saturated cells
      !> The near cell's part in the mean of a side face, and the upper cell's in the resistance of
      !> a face between layers.
      real(wp), pointer, contiguous :: weight(:, :) => null(), upper_share(:) => null()
      real(wp), pointer, contiguous :: barrier(:, :) => null() !< those that follow saturation
      real(wp), pointer, contiguous :: elastic(:) => null(), drainable(:) => null() !< by head
      !> The slopes, as `cell_networks` has them. `back` is `forth` itself if they are symmetric,
      !> and both are `full` if they never differ from it.
      real(wp), pointer, contiguous :: forth(:, :) => null(), back(:, :) => null()
      real(wp), pointer, contiguous :: sink(:) => null()
   end type cell_network

contains

   !> Number the connected regions from 0, by union and find. A root is its region's first cell.
   pure subroutine label_regions(n, strides, full, region)
      integer, intent(in) :: n, strides(:)
      real(wp), intent(in) :: full(n, size(strides))
      integer, intent(out) :: region(n)
      integer :: i, way, other, regions

      do i = 1, n
         region(i) = i
         do way = 1, size(strides)
            other = i - strides(way)
            if (other < 1) cycle
            if (.not. full(other, way) > 0.0_wp) cycle
            do while (region(other) /= other)
               region(other) = region(region(other))
               other = region(other)
            end do
            region(max(other, region(i))) = min(other, region(i))
            region(i) = min(other, region(i))
         end do
      end do
      regions = 0
      do i = 1, n
         if (region(i) == i) then
            region(i) = regions
            regions = regions + 1
         else
            region(i) = region(region(i))
         end if
      end do
   end subroutine label_regions

   !> Cut the cells of fixed head out of the equations, and add up what each must supply.
   subroutine cut_fixed_cells(g, inflow, flows)
      type(cell_network), intent(in) :: g
      real(wp), intent(inout) :: inflow(:), flows(:, :) !< (in or out, layer)
      integer :: k, way, i, j, layer

      do k = 1, size(g%fixed)
         i = g%fixed(k) + 1
         do way = 1, g%ways
            j = i + g%strides(way)
            if (j <= size(inflow)) g%sink(j) = g%sink(j) + g%back(i, way)
            g%forth(i, way) = 0.0_wp
            g%back(i, way) = 0.0_wp
            j = i - g%strides(way)
            if (j < 1) cycle
            g%sink(j) = g%sink(j) + g%forth(j, way)
            g%forth(j, way) = 0.0_wp
            g%back(j, way) = 0.0_wp
         end do
         layer = g%fixed(k)/g%strides(3) + 1
         flows(:, layer) = flows(:, layer) + max([-inflow(i), inflow(i)], 0.0_wp)
         inflow(i) = 0.0_wp
         g%sink(i) = 0.0_wp
      end do
   end subroutine cut_fixed_cells

   !> The moves of a column of cells that give some changes of outflow, by Thomas's algorithm.
   !>
   !> A cell's outflow grows by `own` times its move, and by `up` and `down` times that towards the
   !> cells above and below. No pivot is found by subtraction. A cell that is not `free` stays put.
   pure function solve_column(own, up, down, wanted, free) result(moves)
      real(wp), intent(in) :: own(:), up(:), down(:), wanted(:)
      logical, intent(in) :: free(:)
      real(wp) :: moves(size(own)), pivot(size(own)), carried, passed
      integer :: k

      carried = 1.0_wp
      passed = 0.0_wp
      do k = 1, size(own)
         carried = own(k) + up(k)*carried
         pivot(k) = 0.0_wp
         if (free(k) .and. carried + down(k) > tiny(1.0_wp)) pivot(k) = 1/(carried + down(k))
         carried = merge(carried*pivot(k), 1.0_wp, pivot(k) > 0)
         moves(k) = (wanted(k) + passed)*pivot(k)
         passed = down(k)*moves(k)
      end do
      do k = size(own) - 1, 1, -1
         moves(k) = moves(k) + up(k + 1)*pivot(k)*moves(k + 1)
      end do
   end function solve_column
end module grid_network
