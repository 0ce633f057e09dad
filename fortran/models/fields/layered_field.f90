!> A field of few wells and points in many layers, summed mode by mode.
!>
!> A table for each pair of layers costs the cube of their number. Here each mode's K0 has one
!> table, the wells are summed in each mode, and only that sum is turned into layers and times.
module layered_field
   use chebyshev, only: degree, lagrange, points
   use convolution, only: make_plan, plan_type, rounding, schedule_type
   use kinds, only: pi, status_ok, wp
   use laplace, only: add_step_weights, last_window, window_of, window_size
   use layer_chain, only: chain_type, modes_of_chain
   use layered_aquifer, only: chain_at, layered_type
   use line_sources, only: field_type, measure
   use radial_flow, only: level_type, radial_table
   implicit none(type, external)
   private
   public :: add_by_modes

   !> So many modes, of one node or of several, are read together from a table that stays in cache.
   integer, parameter :: lanes = 16

   !> Each distinct place of a source on each schedule, and where each point falls in the table.
   type :: pairs_type
      integer, allocatable :: leaders(:) !< the first group that has each distinct schedule
      integer, allocatable :: starts(:) !< the first place on each of those, then one past the end
      integer, allocatable :: place_of(:) !< each source's
      integer, allocatable :: before(:, :) !< the rings before its piece: (place, point)
      real(wp), allocatable :: shares(:, :, :) !< (ring of the piece, place, point)
      real(wp), allocatable :: r(:) !< the rings
   end type pairs_type

contains

   !> The arguments are those of `add_drawdown` in well_field. No schedule may be long.
   subroutine add_by_modes(aquifer, field, seen, x, y, times, slots, drawdown, status)
      type(layered_type), intent(in) :: aquifer
      type(field_type), intent(in) :: field
      type(level_type), intent(in) :: seen(:)
      real(wp), contiguous, intent(in) :: x(:), y(:)
      real(wp), intent(in) :: times(:)
      integer, intent(in) :: slots(:)
      real(wp), intent(inout) :: drawdown(:, :, :)
      integer, intent(out) :: status
      type(plan_type) :: plan
      type(pairs_type) :: pairs
      complex(wp), allocatable :: q(:), shapes(:, :), strengths(:, :)
      real(wp), allocatable :: tables(:, :, :), modal(:, :, :), layered(:, :, :), sizes(:)
      integer :: n, window, first, own, level

      status = status_ok
      call make_plan(field%schedules, times, plan)
      call find_pairs(field, x, y, pairs)
      n = count(aquifer%transmissivities() > 0.0_wp)
      ! A window's modes stand in one list, node after node.
      allocate (q(n*window_size), shapes(n*window_size, size(field%levels) + size(seen)))
      allocate (strengths(size(q), size(pairs%before, 1)), sizes(size(pairs%before, 1)))
      allocate (tables(2*lanes, size(pairs%r), size(q)/lanes), modal(size(x), 2, size(q)))
      allocate (layered(size(x), 2, window_size))
      do window = -last_window, last_window
         if (plan%group_of(window) == 0) cycle
         first = plan%starts(plan%group_of(window))
         call find_modes(plan%nodes(first:first + window_size - 1))
         if (status /= status_ok) return
         call find_strengths()
         call tabulate(q, pairs%r, tables)
         do own = 1, size(pairs%leaders)
            associate (low => pairs%starts(own), high => pairs%starts(own + 1) - 1)
               call sum_places(pairs, low, high, tables, strengths, modal)
               block
                  complex(wp), allocatable :: weights(:, :)
                  integer, allocatable :: active(:)
                  real(wp) :: error

                  call weigh(field%schedules(pairs%leaders(own)), window, times, weights, active)
                  error = aquifer%error*sum(sizes(low:high))/(4.0_wp*pi*aquifer%transmissivity)
                  do level = 1, merge(size(seen), 0, size(active) > 0)
                     call to_layer(modal, shapes(:, size(field%levels) + level), layered)
                     call add_times(layered, weights, slots(active), error, &
                                    maxval(abs(field%schedules(pairs%leaders(own))%changes)), &
                                    drawdown(:, :, level))
                  end do
               end block
            end associate
         end do
      end do

   contains

      subroutine find_modes(p)
         complex(wp), intent(in) :: p(:)
         type(chain_type) :: chain
         integer :: j, k

         do j = 1, size(p)
            associate (part => shapes((j - 1)*n + 1:j*n, :))
               call chain_at(aquifer, p(j), [field%levels, seen], chain)
               call modes_of_chain(chain, q((j - 1)*n + 1:j*n), part, status)
               if (status /= status_ok) return
               do k = 1, size(seen)
                  associate (column => part(:, size(field%levels) + k))
                     column = column*((0.5_wp/pi)/(1.0_wp + seen(k)%lag*p(j)))
                  end associate
               end do
            end associate
         end do
      end subroutine find_modes

      !> What each place puts into each mode, through all its screens; and the size of its rate.
      subroutine find_strengths()
         complex(wp) :: share(window_size)
         integer :: group, s, j

         strengths = 0.0_wp
         sizes = 0.0_wp
         share = 1.0_wp
         do group = 1, size(field%schedules)
            if (allocated(field%shares)) share = field%shares(first:first + window_size - 1, group)
            do s = field%starts(group), field%starts(group + 1) - 1
               associate (place => pairs%place_of(s), weight => field%sources(s)%weight)
                  sizes(place) = sizes(place) + abs(weight)*maxval(abs(share%re) + abs(share%im))
                  do j = 1, window_size
                     associate (part => strengths((j - 1)*n + 1:j*n, place), &
                                screen => shapes((j - 1)*n + 1:j*n, field%level_of(group)))
                        part = part + weight*share(j)*screen
                     end associate
                  end do
               end associate
            end do
         end do
      end subroutine find_strengths
   end subroutine add_by_modes

   pure subroutine find_pairs(field, x, y, pairs)
      type(field_type), intent(in) :: field
      real(wp), contiguous, intent(in) :: x(:), y(:)
      type(pairs_type), intent(out) :: pairs
      integer, allocatable :: places(:), pieces(:, :), ranks(:)
      real(wp) :: logs(size(x))
      integer :: s, i

      call find_places(field, pairs, places)
      allocate (pieces(size(places), size(x)), pairs%shares(0:degree, size(places), size(x)))
      do s = 1, size(places)
         call measure(field%sources(places(s)), x, y, logs)
         logs = log(logs)
         pieces(s, :) = floor(logs)
         do i = 1, size(x)
            pairs%shares(:, s, i) = lagrange(2.0_wp*(logs(i) - pieces(s, i)) - 1.0_wp)
         end do
      end do
      ! Only the pieces that hold a pair have rings.
      allocate (ranks(minval(pieces):maxval(pieces)), pairs%r(0))
      do i = lbound(ranks, 1), ubound(ranks, 1)
         ranks(i) = size(pairs%r)
         if (any(pieces == i)) pairs%r = [pairs%r, exp(0.5_wp*(i + 0.5_wp + 0.5_wp*points))]
      end do
      allocate (pairs%before, mold=pieces)
      do i = 1, size(x)
         pairs%before(:, i) = ranks(pieces(:, i))
      end do
   end subroutine find_pairs

   !> The screens of one well are groups with the same schedule and the same sources.
   pure subroutine find_places(field, pairs, places)
      type(field_type), intent(in) :: field
      type(pairs_type), intent(inout) :: pairs
      integer, allocatable, intent(out) :: places(:) !< a source that stands at each
      logical :: done(size(field%schedules))
      integer :: leader, group, s, known

      allocate (places(0), pairs%leaders(0), pairs%place_of(size(field%sources)))
      pairs%starts = [1]
      done = .false.
      do leader = 1, size(done)
         if (done(leader)) cycle
         do group = leader, size(done)
            if (.not. is_same(field%schedules(leader), field%schedules(group))) cycle
            done(group) = .true.
            do s = field%starts(group), field%starts(group + 1) - 1
               do known = pairs%starts(size(pairs%starts)), size(places)
                  associate (a => field%sources(s), b => field%sources(places(known)))
                     if (abs(a%x - b%x) + abs(a%y - b%y) + abs(a%radius - b%radius) <= 0.0_wp) exit
                  end associate
               end do
               if (known > size(places)) places = [places, s]
               pairs%place_of(s) = known
            end do
         end do
         pairs%leaders = [pairs%leaders, leader]
         pairs%starts = [pairs%starts, size(places) + 1]
      end do
   end subroutine find_places

   pure logical function is_same(a, b)
      type(schedule_type), intent(in) :: a, b

      is_same = size(a%times) == size(b%times)
      if (is_same) is_same = all(abs(a%times - b%times) + abs(a%changes - b%changes) <= 0.0_wp)
   end function is_same

   !> K0 of each mode at each ring: (the lanes' real and then imaginary parts, ring, run of lanes).
   pure subroutine tabulate(q, r, tables)
      complex(wp), intent(in) :: q(:)
      real(wp), intent(in) :: r(:)
      real(wp), intent(out) :: tables(2*lanes, size(r), size(q)/lanes)
      complex(wp) :: values(size(r), lanes)
      integer :: run, i

      do run = 1, size(tables, 3)
         call radial_table(q((run - 1)*lanes + 1:run*lanes), 0.0_wp*r, r, values, 37.0_wp)
         do i = 1, size(r)
            tables(:lanes, i, run) = values(i, :)%re
            tables(lanes + 1:, i, run) = values(i, :)%im
         end do
      end do
   end subroutine tabulate

   !> Each mode at each point, from the places from low to high.
   pure subroutine sum_places(pairs, low, high, tables, strengths, modal)
      type(pairs_type), intent(in) :: pairs
      integer, intent(in) :: low, high
      complex(wp), intent(in) :: strengths(:, :)
      real(wp), intent(in) :: tables(2*lanes, size(pairs%r), size(strengths, 1)/lanes)
      real(wp), contiguous, intent(out) :: modal(:, :, :) !< (point, real or imaginary, mode)
      real(wp) :: k0(2*lanes), re(lanes), im(lanes), a(lanes, low:high), b(lanes, low:high)
      logical :: gone(size(pairs%r)/(degree + 1)) !< at its nearest ring, and so in all of a piece
      integer :: run, point, s, k, i, before

      do run = 1, size(tables, 3)
         a = strengths((run - 1)*lanes + 1:run*lanes, low:high)%re
         b = strengths((run - 1)*lanes + 1:run*lanes, low:high)%im
         gone = all(abs(tables(:, degree + 1::degree + 1, run)) <= 0.0_wp, dim=1)
         do point = 1, size(modal, 1)
            re = 0.0_wp
            im = 0.0_wp
            do s = low, high
               before = pairs%before(s, point)
               if (gone(before/(degree + 1) + 1)) cycle
               k0 = pairs%shares(0, s, point)*tables(:, before + 1, run)
               !GCC$ unroll 1
               do k = 1, degree
                  !$omp simd
                  do i = 1, 2*lanes
                     k0(i) = k0(i) + pairs%shares(k, s, point)*tables(i, before + k + 1, run)
                  end do
               end do
               !$omp simd
               do i = 1, lanes
                  re(i) = re(i) + a(i, s)*k0(i) - b(i, s)*k0(lanes + i)
                  im(i) = im(i) + a(i, s)*k0(lanes + i) + b(i, s)*k0(i)
               end do
            end do
            modal(point, 1, (run - 1)*lanes + 1:run*lanes) = re
            modal(point, 2, (run - 1)*lanes + 1:run*lanes) = im
         end do
      end do
   end subroutine sum_places

   !> The transform in one layer, by (point, real or imaginary, node).
   pure subroutine to_layer(modal, shapes, layered)
      real(wp), contiguous, intent(in) :: modal(:, :, :)
      complex(wp), intent(in) :: shapes(:)
      real(wp), contiguous, intent(out) :: layered(:, :, :)
      integer :: mode, j, i

      layered = 0.0_wp
      do mode = 1, size(shapes)
         j = (mode - 1)/(size(shapes)/window_size) + 1
         associate (a => shapes(mode)%re, b => shapes(mode)%im)
            !$omp simd
            do i = 1, size(modal, 1)
               layered(i, 1, j) = layered(i, 1, j) + a*modal(i, 1, mode) - b*modal(i, 2, mode)
               layered(i, 2, j) = layered(i, 2, j) + a*modal(i, 2, mode) + b*modal(i, 1, mode)
            end do
         end associate
      end do
   end subroutine to_layer

   !> The times that have a step in a window, and their weights by (node, such time).
   pure subroutine weigh(schedule, window, times, weights, active)
      type(schedule_type), intent(in) :: schedule
      integer, intent(in) :: window
      real(wp), intent(in) :: times(:)
      complex(wp), allocatable, intent(out) :: weights(:, :)
      integer, allocatable, intent(out) :: active(:)
      integer :: i, k

      active = pack([(i, i=1, size(times))], &
                    [(any(is_in(times(i) - schedule%times)), i=1, size(times))])
      allocate (weights(window_size, size(active)), source=(0.0_wp, 0.0_wp))
      do i = 1, size(active)
         do k = 1, size(schedule%times)
            associate (lag => times(active(i)) - schedule%times(k))
               if (is_in(lag)) call add_step_weights(lag, schedule%changes(k), weights(:, i))
            end associate
         end do
      end do

   contains

      elemental logical function is_in(lag)
         real(wp), intent(in) :: lag

         is_in = lag > 0.0_wp
         if (is_in) is_in = window_of(lag) == window
      end function is_in
   end subroutine weigh

   !> Invert one window. What is below its noise is zero, as in `respond`.
   pure subroutine add_times(layered, weights, slots, error, largest_change, drawdown)
      real(wp), contiguous, intent(in) :: layered(:, :, :)
      complex(wp), intent(in) :: weights(:, :)
      integer, intent(in) :: slots(:)
      real(wp), intent(in) :: error, largest_change
      real(wp), intent(inout) :: drawdown(:, :)
      real(wp), dimension(size(layered, 1)) :: noise, total
      integer :: i, j

      noise = 0.0_wp
      do j = 1, window_size
         noise = max(noise, abs(layered(:, 1, j)) + abs(layered(:, 2, j)))
      end do
      noise = largest_change*max(rounding*noise, error)
      do i = 1, size(slots)
         total = 0.0_wp
         do j = 1, window_size
            total = total + weights(j, i)%re*layered(:, 2, j) + weights(j, i)%im*layered(:, 1, j)
         end do
         drawdown(:, slots(i)) = drawdown(:, slots(i)) + merge(0.0_wp, total, abs(total) <= noise)
      end do
   end subroutine add_times
end module layered_field
