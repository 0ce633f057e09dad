!> The linear equations of a network of cells, which need not be symmetric.
!>
!> A link from cell i to a later cell j carries forth x(i) - back x(j), and a cell also loses
!> sink x. None of the three is negative. A cell joined to nothing gets x = 0.
!>
!> In a grid, each cell has one link for each of `ways` directions, to the cell a stride further
!> on; at the far edges these are zero. Otherwise the links are listed, in the order of `from`.
module cell_networks
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: network, ends, multiply, multiply_grid, factor, smooth

   type :: network
      integer :: cells = 0, links = 0, ways = 0, strides(3) = 0
      integer, allocatable :: from(:), to(:)
      integer, allocatable :: first(:) !< the first of each cell's listed links
      real(wp), pointer, contiguous :: forth(:) => null(), back(:) => null(), sink(:) => null()
      real(wp), allocatable :: pivots(:) !< the reciprocals, from `factor`
   end type network

   !> The cells of a grid that are taken at once, few enough to stay in the nearest cache.
   integer, parameter :: piece = 512
   !> A smaller pivot counts as none, which keeps its reciprocal far from overflow.
   real(wp), parameter :: least_pivot = 1.0e-200_wp
   !> Links that elimination would make are left out, and counted in the pivots so many times. At 1,
   !> some errors would only change their sign.
   real(wp), parameter :: caution = 1.3_wp

contains

   !> The cells of a link. In a grid, j may not exist if the link is zero.
   pure subroutine ends(net, link, i, j)
      type(network), intent(in) :: net
      integer, intent(in) :: link
      integer, intent(out) :: i, j
      integer :: way

      if (net%ways == 0) then
         i = net%from(link)
         j = net%to(link)
      else
         way = merge(1, 0, link > net%cells) + merge(1, 0, link > 2*net%cells)
         i = link - way*net%cells
         j = i + net%strides(way + 1)
      end if
   end subroutine ends

   !> The difference is taken first, so a level x loses no digits.
   elemental real(wp) function carried(forth, back, here, there)
      real(wp), value :: forth, back, here, there
      real(wp) :: both

      both = min(forth, back)
      carried = both*(here - there) + ((forth - both)*here - (back - both)*there)
   end function carried

   !> Each cell's net outflow.
   pure subroutine multiply(net, x, outflow)
      type(network), intent(in) :: net
      real(wp), contiguous, intent(in) :: x(:)
      real(wp), contiguous, intent(out) :: outflow(:)

      if (net%ways == 0) then
         call multiply_list(net%from, net%to, net%forth, net%back, net%sink, x, outflow)
      else
         call multiply_grid(net%cells, net%strides(:net%ways), net%forth, net%back, net%sink, x, &
                            outflow)
      end if
   end subroutine multiply

   pure subroutine multiply_list(from, to, forth, back, sink, x, y)
      integer, contiguous, intent(in) :: from(:), to(:)
      real(wp), contiguous, intent(in) :: forth(:), back(:), sink(:), x(:)
      real(wp), contiguous, intent(out) :: y(:)
      real(wp) :: flow
      integer :: k

      y = sink*x
      do k = 1, size(to)
         flow = carried(forth(k), back(k), x(from(k)), x(to(k)))
         y(from(k)) = y(from(k)) + flow
         y(to(k)) = y(to(k)) - flow
      end do
   end subroutine multiply_list

   pure subroutine multiply_grid(n, strides, forth, back, sink, x, y)
      integer, intent(in) :: n, strides(:)
      real(wp), intent(in) :: forth(n, size(strides)), back(n, size(strides)), sink(n), x(n)
      real(wp), intent(out) :: y(n)
      integer :: low, high, way, s, i

      do low = 1, n, piece
         high = min(low + piece - 1, n)
         y(low:high) = sink(low:high)*x(low:high)
         do way = 1, size(strides)
            s = strides(way)
            do i = low, min(high, n - s)
               y(i) = y(i) + carried(forth(i, way), back(i, way), x(i), x(i + s))
            end do
            do i = max(low, s + 1), high
               y(i) = y(i) - carried(forth(i - s, way), back(i - s, way), x(i - s), x(i))
            end do
         end do
      end do
   end subroutine multiply_grid

   !> Incomplete elimination that changes only the diagonal, and is exact along a chain.
   !>
   !> What is carried is a pivot's excess over the links ahead, so a small sink survives beside a
   !> large conductance.
   subroutine factor(net)
      type(network), intent(inout) :: net
      real(wp) :: ahead, excess, pivot
      integer :: i, j, k, first, last, step, way

      net%pivots = net%sink
      do i = 1, net%cells
         if (net%ways == 0) then
            first = net%first(i)
            last = net%first(i + 1) - 1
            step = 1
         else
            first = i
            last = net%links
            step = net%cells
         end if
         ahead = 0.0_wp
         do k = first, last, step
            ahead = ahead + net%forth(k)
         end do
         excess = net%pivots(i)
         pivot = 0.0_wp
         if (excess + ahead > least_pivot) pivot = 1.0_wp/(excess + ahead)
         net%pivots(i) = pivot
         way = 0
         do k = first, last, step
            way = way + 1
            if (.not. net%back(k) > 0.0_wp) cycle
            if (net%ways == 0) then
               j = net%to(k)
            else
               j = i + net%strides(way)
            end if
            net%pivots(j) = net%pivots(j) &
                            + (net%back(k)*(excess + caution*(ahead - net%forth(k))))*pivot
         end do
      end do
   end subroutine factor

   !> Overwrite a right-hand side with its solution by the incomplete factors.
   pure subroutine smooth(net, x)
      type(network), intent(in) :: net
      real(wp), contiguous, intent(inout) :: x(:)

      if (net%ways == 0) then
         call smooth_list(net%from, net%to, net%forth, net%back, net%pivots, x)
      else
         call smooth_grid(net%cells, net%strides(:net%ways), net%forth, net%back, net%pivots, x)
      end if
   end subroutine smooth

   pure subroutine smooth_list(from, to, forth, back, pivots, x)
      integer, contiguous, intent(in) :: from(:), to(:)
      real(wp), contiguous, intent(in) :: forth(:), back(:), pivots(:)
      real(wp), contiguous, intent(inout) :: x(:)
      integer :: k

      do k = 1, size(to)
         x(to(k)) = x(to(k)) + (forth(k)*pivots(from(k)))*x(from(k))
      end do
      x = x*pivots
      do k = size(to), 1, -1
         x(from(k)) = x(from(k)) + (back(k)*pivots(from(k)))*x(to(k))
      end do
   end subroutine smooth_list

   pure subroutine smooth_grid(n, strides, forth, back, pivots, x)
      integer, intent(in) :: n, strides(:)
      real(wp), intent(in) :: forth(n, size(strides)), back(n, size(strides)), pivots(n)
      real(wp), intent(inout) :: x(n)
      real(wp) :: last
      integer :: low, high, way, s, i

      do low = 1, n, strides(2)
         high = low + strides(2) - 1
         do way = 2, size(strides)
            s = strides(way)
            if (low <= s) cycle
            !$omp simd
            do i = low, high
               x(i) = x(i) + forth(i - s, way)*x(i - s)
            end do
         end do
         last = x(low)*pivots(low)
         x(low) = last
         do i = low + 1, high
            last = (x(i)*pivots(i)) + (forth(i - 1, 1)*pivots(i))*last
            x(i) = last
         end do
      end do
      do high = n, 1, -strides(2)
         low = high - strides(2) + 1
         do way = 2, size(strides)
            s = strides(way)
            if (high + s > n) cycle
            !$omp simd
            do i = low, high
               x(i) = x(i) + (back(i, way)*pivots(i))*x(i + s)
            end do
         end do
         last = x(high)
         do i = high - 1, low, -1
            last = x(i) + (back(i, 1)*pivots(i))*last
            x(i) = last
         end do
      end do
   end subroutine smooth_grid
end module cell_networks
