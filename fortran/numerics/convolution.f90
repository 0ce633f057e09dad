!> The response to a schedule of rates, from the Laplace transform of the impulse response.
!>
!> A plan names the nodes p at which a model must give its transform. For each time, the schedule
!> then becomes a set of weights on those nodes. A short schedule adds a step for each switch. A
!> long one does so for the latest switch only, and carries all the others in the ray's modes,
!> so that the cost is linear in switches plus times.
module convolution
   use complex_functions, only: exp_array
   use kinds, only: status_no_memory, status_ok, wp
   use laplace, only: add_step_weights, fold_slow_nodes, last_window, ray_modes, ray_nodes, &
                      ray_weight, window_nodes, window_of, window_size
   implicit none(type, external)
   private
   public :: schedule_type, plan_type, history_type, is_long, make_plan, load_transform, respond
   public :: schedules_from

   !> A result below this fraction of the terms that were summed is rounding, and becomes zero.
   real(wp), parameter, public :: rounding = 1.0e-12_wp

   type :: schedule_type
      real(wp), allocatable :: times(:) !< increasing
      real(wp), allocatable :: changes(:) !< the change of rate at each time
   end type schedule_type

   !> The nodes stand in groups: one for each window in use, then the ray if there is one.
   !> Once a transform is loaded, the ray's group holds its modes, which are fewer than its nodes.
   type :: plan_type
      complex(wp), allocatable :: nodes(:)
      integer :: group_of(-last_window:last_window) = 0
      integer, allocatable :: starts(:) !< the first node of each group, then one past the end
      complex(wp), allocatable :: ray(:) !< the modes
      real(wp) :: gap = huge(1.0_wp) !< the least time between switches of a long schedule
      real(wp), allocatable :: re(:, :), im(:, :) !< the transform: (node, output)
      real(wp), allocatable :: noise(:, :) !< for a unit rate: (output, group)
   end type plan_type

   !> How far one schedule has been read.
   type :: history_type
      integer :: switches = 0
      real(wp) :: largest_change = 0.0_wp
      real(wp) :: old_rate = 0.0_wp !< the rate before the latest switch
      complex(wp), allocatable :: modes(:) !< all earlier switches, at the time of the latest
      complex(wp), allocatable :: over_gap(:) !< exp(p gap)
      complex(wp), allocatable :: decay(:), known_decay(:) !< exp(p lag) and exp(p known_lag)
      real(wp) :: lag = 0.0_wp, known_lag = 0.0_wp
   end type history_type

contains

   !> From one table of times and changes, and how many of its rows come before each schedule.
   pure subroutine schedules_from(switches, before, schedules)
      real(wp), intent(in) :: switches(:, :)
      integer, intent(in) :: before(:) !< and last, the number of rows
      type(schedule_type), allocatable, intent(out) :: schedules(:)
      integer :: i

      allocate (schedules(size(before) - 1))
      do i = 1, size(schedules)
         schedules(i)%times = switches(before(i) + 1:before(i + 1), 1)
         schedules(i)%changes = switches(before(i) + 1:before(i + 1), 2)
      end do
   end subroutine schedules_from

   elemental logical function is_long(schedule)
      type(schedule_type), intent(in) :: schedule

      is_long = size(schedule%times) > 8
   end function is_long

   pure subroutine make_plan(schedules, times, plan)
      type(schedule_type), intent(in) :: schedules(:)
      real(wp), intent(in) :: times(:) !< increasing
      type(plan_type), intent(out) :: plan
      logical :: used(-last_window:last_window)
      real(wp) :: longest
      integer :: s, i, k, latest, window, groups

      used = .false.
      longest = 0.0_wp
      do s = 1, size(schedules)
         associate (switches => schedules(s)%times, n => size(schedules(s)%times))
            latest = 0
            do i = 1, size(times)
               do while (latest < n)
                  if (switches(latest + 1) >= times(i)) exit
                  latest = latest + 1
               end do
               do k = first_direct(schedules(s), latest), latest
                  used(window_of(times(i) - switches(k))) = .true.
               end do
            end do
            if (is_long(schedules(s))) then
               plan%gap = min(plan%gap, minval(switches(2:) - switches(:n - 1)))
               longest = max(longest, times(size(times)) - switches(1), plan%gap)
            end if
         end associate
      end do
      if (longest > 0.0_wp) used(window_of(plan%gap)) = .true.

      allocate (plan%nodes(window_size*count(used)))
      groups = 0
      do window = -last_window, last_window
         if (.not. used(window)) cycle
         plan%nodes(groups*window_size + 1:(groups + 1)*window_size) = window_nodes(window)
         groups = groups + 1
         plan%group_of(window) = groups
      end do
      plan%starts = [(k*window_size + 1, k=0, groups)]
      if (longest > 0.0_wp) then
         associate (ray => ray_nodes(plan%gap, longest))
            plan%ray = ray_modes(ray)
            plan%starts = [plan%starts, size(plan%nodes) + size(plan%ray) + 1]
            plan%nodes = [plan%nodes, ray]
         end associate
      end if
   end subroutine make_plan

   !> Any that follows the first must have as many outputs.
   pure subroutine load_transform(plan, transform, errors, scales, status)
      type(plan_type), intent(inout) :: plan
      complex(wp), intent(inout) :: transform(:, :) !< (output, node); spoiled on return
      real(wp), intent(in) :: errors(:) !< what the model's own error adds to each unit response
      real(wp), intent(in) :: scales(:) !< how many times that it is at each node
      integer, intent(out) :: status
      integer :: outputs, nodes, group, i

      outputs = size(transform, 1)
      nodes = plan%starts(size(plan%starts)) - 1
      if (allocated(plan%ray)) call fold_slow_nodes(transform)
      status = status_ok
      if (.not. allocated(plan%noise)) then
         allocate (plan%noise(outputs, size(plan%starts) - 1))
         allocate (plan%re(nodes, outputs), stat=status)
         if (status == 0) allocate (plan%im(nodes, outputs), stat=status)
         if (status /= 0) status = status_no_memory
         if (status /= status_ok) return
      end if
      do group = 1, size(plan%starts) - 1
         associate (first => plan%starts(group), last => plan%starts(group + 1) - 1)
            plan%noise(:, group) = 0.0_wp
            do i = first, last
               plan%noise(:, group) = max(plan%noise(:, group), &
                                          abs(transform(:, i)%re) + abs(transform(:, i)%im))
            end do
            plan%noise(:, group) = max(rounding*plan%noise(:, group), &
                                       errors*maxval(scales(first:last)))
            do i = 1, outputs
               plan%re(first:last, i) = transform(i, first:last)%re
               plan%im(first:last, i) = transform(i, first:last)%im
            end do
         end associate
      end do
   end subroutine load_transform

   !> Outputs first_output onwards at time t, which is no earlier than this history's last.
   subroutine respond(plan, schedule, t, first_output, history, values, noise)
      type(plan_type), intent(in) :: plan
      type(schedule_type), intent(in) :: schedule
      real(wp), intent(in) :: t
      integer, intent(in) :: first_output
      type(history_type), intent(inout) :: history
      real(wp), intent(out) :: values(:)
      real(wp), intent(out) :: noise(:) !< values smaller than this were set to zero
      complex(wp) :: weights(size(plan%re, 1))
      logical :: active(size(plan%starts) - 1)
      integer :: k, group, last_output

      call advance(plan, schedule, t, history)
      active = .false.
      do k = first_direct(schedule, history%switches), history%switches
         call add_step(t - schedule%times(k), schedule%changes(k))
      end do
      if (is_long(schedule) .and. history%switches > 1) then
         ! K(lag) = K(gap) + ray_weight Im sum of H (exp(p lag) - exp(p gap)), for lag >= gap.
         call add_step(plan%gap, history%old_rate)
         active(size(active)) = .true.
         call find_decay(plan, t - schedule%times(history%switches), history)
         weights(plan%starts(size(active)):) = &
            ray_weight*(history%modes*history%decay - history%old_rate*history%over_gap)
      end if

      values = 0.0_wp
      noise = 0.0_wp
      last_output = first_output + size(values) - 1
      do group = 1, size(active)
         if (.not. active(group)) cycle
         call add_group(plan, group, weights, first_output, values)
         noise = max(noise, history%largest_change*plan%noise(first_output:last_output, group))
      end do
      where (abs(values) <= noise) values = 0.0_wp

   contains

      subroutine add_step(lag, height)
         real(wp), intent(in) :: lag, height

         group = plan%group_of(window_of(lag))
         associate (in_window => weights(plan%starts(group):plan%starts(group + 1) - 1))
            if (.not. active(group)) in_window = 0.0_wp
            active(group) = .true.
            call add_step_weights(lag, height, in_window)
         end associate
      end subroutine add_step
   end subroutine respond

   !> The first of the switches up to the latest that is added as a step of its own.
   pure integer function first_direct(schedule, latest)
      type(schedule_type), intent(in) :: schedule
      integer, intent(in) :: latest

      first_direct = merge(max(latest, 1), 1, is_long(schedule))
   end function first_direct

   !> Read the switches before t.
   pure subroutine advance(plan, schedule, t, history)
      type(plan_type), intent(in) :: plan
      type(schedule_type), intent(in) :: schedule
      real(wp), intent(in) :: t
      type(history_type), intent(inout) :: history
      integer :: k

      if (is_long(schedule) .and. .not. allocated(history%modes)) then
         allocate (history%modes, history%over_gap, history%decay, history%known_decay, &
                   mold=plan%ray)
         history%modes = 0.0_wp
         call exp_array(plan%ray, plan%gap, history%over_gap)
      end if
      do k = history%switches + 1, size(schedule%times)
         if (schedule%times(k) >= t) exit
         history%switches = k
         history%largest_change = max(history%largest_change, abs(schedule%changes(k)))
         if (k == 1 .or. .not. is_long(schedule)) cycle
         history%old_rate = history%old_rate + schedule%changes(k - 1)
         call find_decay(plan, schedule%times(k) - schedule%times(k - 1), history)
         history%modes(:) = (history%modes + schedule%changes(k - 1))*history%decay
      end do
   end subroutine advance

   !> Set history%decay for a lag. Even steps differ only by rounding, which a linear term mends.
   pure subroutine find_decay(plan, lag, history)
      type(plan_type), intent(in) :: plan
      real(wp), value :: lag
      type(history_type), intent(inout) :: history

      if (abs(lag - history%lag) <= 0.0_wp) return
      history%lag = lag
      if (abs(lag - history%known_lag) > 1.0e-9_wp*lag) then
         call exp_array(plan%ray, lag, history%known_decay)
         history%known_lag = lag
      end if
      history%decay(:) = history%known_decay*(1.0_wp + plan%ray*(lag - history%known_lag))
   end subroutine find_decay

   subroutine add_group(plan, group, weights, first_output, values)
      type(plan_type), intent(in) :: plan
      integer, intent(in) :: group, first_output
      complex(wp), contiguous, intent(in) :: weights(:)
      real(wp), intent(inout) :: values(:)
      real(wp) :: re(size(weights)), im(size(weights))
      integer :: i, first, last, output

      first = plan%starts(group)
      last = plan%starts(group + 1) - 1
      re(first:last) = real(weights(first:last))
      im(first:last) = aimag(weights(first:last))
      do i = 1, size(values)
         output = first_output + i - 1
         values(i) = values(i) + imaginary_sum(last - first + 1, re(first:), im(first:), &
                                               plan%re(first:, output), plan%im(first:, output))
      end do
   end subroutine add_group

   !> Im sum(a b). With plain arrays, unlike a plan's own, the compiler vectorises it.
   pure real(wp) function imaginary_sum(n, a_re, a_im, b_re, b_im) result(total)
      integer, intent(in) :: n
      real(wp), intent(in) :: a_re(n), a_im(n), b_re(n), b_im(n)
      integer :: j

      total = 0.0_wp
      !$omp simd reduction(+:total)
      do j = 1, n
         total = total + (a_re(j)*b_im(j) + a_im(j)*b_re(j))
      end do
   end function imaginary_sum
end module convolution
