!> One arrangement of sources or wells, read for each member of an ensemble, on threads.
!>
!> A table of numbers has a row for each member, or one row for them all.
module ensembles
   use aquifers, only: aquifer_type
   use closed_forms, only: add_members, lanes, suits_hantush
   use convolution, only: schedule_type
   use differences, only: add_difference
   use families, only: at_family, at_storativity, at_transmissivity, confined_family, &
                       leaky_family, position, unpack_aquifer
   use kinds, only: status_ok, wp
   use line_sources, only: field_type, sources_from
   use pumped_well, only: load_member, network_type, unpack_network, well_transform
   use radial_flow, only: level_type
   use well_field, only: add_drawdown, is_plain
   use well_response, only: respond_in_time
   use wide_contour, only: weighted_sums
   implicit none(type, external)
   private
   public :: add_fields, respond_wells, read_contour

   !> With fewer members, a closed form is vectorised over the points and times instead.
   integer, parameter :: few_members = 8

contains

   !> Add line sources to drawdown(point, slots(time), level seen, member).
   !> A row of numbers that starts with zero goes on with the two aquifers of `add_difference`.
   subroutine add_fields(numbers, field, moved, seen, x, y, times, slots, threads, drawdown, status)
      real(wp), contiguous, intent(in) :: numbers(:, :), x(:), y(:)
      type(field_type), intent(in) :: field
      type(level_type), intent(in) :: seen(:)
      real(wp), intent(in) :: times(:)
      integer, intent(in) :: slots(:), threads
      real(wp), intent(inout) :: drawdown(:, :, :, :)
      integer, intent(out) :: status
      !> Each member's own sources, by (member, column, source); unread, if there is one member.
      real(wp), intent(in) :: moved(:, :, :)
      integer :: members, family, member, half
      logical :: closed

      members = size(numbers, 1)
      family = nint(numbers(1, at_family))
      closed = family == confined_family
      if (family == leaky_family) closed = suits_hantush(field, size(x), size(times))
      status = status_ok
      if (family == 0) then
         half = (size(numbers, 2) + 1)/2
         do member = 1, members
            call add_difference(numbers(member, 2:half), numbers(member, half + 1:), field, seen, &
                                x, y, times, slots, threads, drawdown(:, :, :, member), status)
            if (status /= status_ok) return
         end do
      else if (members == 1) then
         status = one_member(1, threads)
      else if (closed .and. members >= few_members .and. size(seen) == 1 &
               .and. is_plain(field, seen)) then
         !$omp parallel do num_threads(threads) if (real(members, wp)*size(x)*size(times) > 2e4_wp)
         do member = 1, members, lanes
            call some_members(member, min(member + lanes - 1, members))
         end do
      else
         !$omp parallel do schedule(dynamic) reduction(max:status) num_threads(threads)
         do member = 1, members
            status = max(status, one_member(member, 1))
         end do
      end if

   contains

      integer function one_member(m, team) result(outcome)
         integer, intent(in) :: m, team
         class(aquifer_type), allocatable :: aquifer
         type(field_type) :: own

         call unpack_aquifer(numbers(m, :), aquifer)
         if (size(moved, 1) > 1) then
            own = field
            own%sources = sources_from(moved(m, :, :))
            call add_drawdown(aquifer, own, seen, x, y, times, slots, team, drawdown(:, :, :, m), &
                              outcome)
         else
            call add_drawdown(aquifer, field, seen, x, y, times, slots, team, &
                              drawdown(:, :, :, m), outcome)
         end if
      end function one_member

      subroutine some_members(first, last)
         integer, intent(in) :: first, last
         real(wp), allocatable :: resistance(:), own(:, :, :) ! absent, unless they are allocated

         if (family == leaky_family) then
            resistance = numbers(first:last, position(family, "resistance"))
         end if
         if (size(moved, 1) > 1) own = moved(first:last, :, :)
         call add_members(numbers(first:last, at_transmissivity), &
                          numbers(first:last, at_storativity), field, x, y, times, slots, &
                          drawdown(:, :, 1, first:last), resistance, own)
      end subroutine some_members
   end subroutine add_fields

   !> A network's response to a schedule, by (output, time, member).
   subroutine respond_wells(layout, numbers, states, rings, schedule, times, threads, values, &
                            status)
      real(wp), intent(in) :: layout(:), numbers(:, :), states(:, :), rings(:, :), times(:)
      type(schedule_type), intent(in) :: schedule
      integer, intent(in) :: threads
      real(wp), intent(out) :: values(:, :, :)
      integer, intent(out) :: status
      type(network_type) :: first
      integer :: member, run

      run = 1
      if (size(values, 3) > 1 .and. size(values, 1) < few_members) then
         call unpack_network(layout, first)
         call load_member(first, 1, numbers, states, rings)
         if (.not. (first%constant_head .or. first%impulse .or. first%inertia > 0.0_wp)) then
            run = min(few_members, (size(values, 3) - 1)/threads + 1)
         end if
      end if
      status = status_ok
      !$omp parallel do schedule(dynamic) reduction(max:status) num_threads(threads) &
      !$omp if (size(values, 3) > run)
      do member = 1, size(values, 3), run
         status = max(status, some_members(member, min(member + run - 1, size(values, 3))))
      end do

   contains

      integer function some_members(from, to) result(outcome)
         integer, intent(in) :: from, to
         type(network_type), allocatable :: networks(:)
         integer :: m

         allocate (networks(from:to))
         do m = from, to
            call unpack_network(layout, networks(m))
            call load_member(networks(m), m, numbers, states, rings)
         end do
         call respond_in_time(networks, schedule, times, values(:, :, from:to), outcome)
      end function some_members
   end subroutine respond_wells

   !> A network's readings by (reading, member), from the weights of `wide_contour` on its nodes.
   subroutine read_contour(layout, numbers, states, rings, n_outputs, p, weights, outputs, noise, &
                           effort, threads, values, status)
      real(wp), intent(in) :: layout(:), numbers(:, :), states(:, :), rings(:, :), noise, effort
      integer, intent(in) :: n_outputs, outputs(:), threads
      complex(wp), intent(in) :: p(:)
      real(wp), contiguous, intent(in) :: weights(:, :)
      real(wp), intent(out) :: values(:, :)
      integer, intent(out) :: status
      integer, parameter :: run = 32
      integer :: first

      status = status_ok
      !$omp parallel do schedule(dynamic) reduction(max:status) num_threads(threads) &
      !$omp if (size(values, 2) > 2*run)
      do first = 1, size(values, 2), run
         status = max(status, some_members(first, min(first + run - 1, size(values, 2))))
      end do

   contains

      integer function some_members(from, to) result(outcome)
         integer, intent(in) :: from, to
         type(network_type) :: network
         complex(wp), allocatable :: transforms(:, :)
         complex(wp) :: inflow(size(p))
         integer :: m

         allocate (transforms(n_outputs, size(p)))
         call unpack_network(layout, network)
         network%rings%effort = effort
         outcome = status_ok
         do m = from, to
            call load_member(network, m, numbers, states, rings)
            call well_transform(network, p, transforms, inflow, outcome)
            if (outcome /= status_ok) return
            call weighted_sums(transforms, weights, outputs, noise, values(:, m))
         end do
      end function some_members
   end subroutine read_contour
end module ensembles
