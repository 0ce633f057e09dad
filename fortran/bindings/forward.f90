!> Line sources, for one set of parameters or for each member of an ensemble.
!>
!> An aquifer arrives as `families` unpacks it, and the sources as `unpack_field` does.
module forward
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
   implicit none(type, external)
   private
   public :: value_names, add_field, field_nodes, short_well, short_field, short_depletion

contains

   !> The names of the numbers in a record, in their order. An aquifer's follow its family's code;
   !> any other record has the code zero, and an unknown one minus one.
   subroutine value_names(record, code, names)
      use families, only: common, plane_names, table
      use line_sources, only: source_names
      use pumped_well, only: layout_names, state_names, term_names
      use radial_flow, only: level_names
      character(len=*), intent(in) :: record
      integer, intent(out) :: code
      character(len=200), intent(out) :: names

      do code = size(table), 1, -1
         names = common//" "//table(code)%names
         if (table(code)%name == record) return
      end do
      names = ""
      if (record == "layout") names = layout_names
      if (record == "level") write (names, *) level_names
      if (record == "plane") names = plane_names
      if (record == "source") write (names, *) source_names
      if (record == "state") names = state_names
      if (record == "term") names = term_names
      if (names == "") code = -1
   end subroutine value_names

   !> Slots and skipped count from 0. The points are those of drawdown after the skipped.
   subroutine add_field(numbers, switches, starts, sources, levels, seen, x, y, times, slots, &
                        skipped, shares, moved, by_modes, threads, drawdown, status)
      !f2py threadsafe
      use ensembles, only: add_fields
      use line_sources, only: field_type, unpack_field
      use radial_flow, only: levels_from
      real(c_double), intent(in) :: numbers(:, :), switches(:, :), sources(:, :), levels(:, :)
      real(c_double), intent(in) :: seen(:, :), x(:), y(size(x)), times(:)
      integer, intent(in) :: starts(:, :), slots(size(times)), skipped, threads
      complex(c_double_complex), intent(in) :: shares(:, :) !< by (node, group); or one, unread
      real(c_double), intent(in) :: moved(:, :, :) !< as in `add_fields`
      logical, intent(in) :: by_modes
      real(c_double), intent(inout) :: drawdown(:, :, :, :)
      integer, intent(out) :: status
      type(field_type) :: field

      call unpack_field(switches, starts, sources, levels, field)
      if (size(shares) > 1) field%shares = shares
      field%by_modes = by_modes
      call add_fields(numbers, field, moved, levels_from(size(seen, 2), seen), x, y, times, &
                      slots + 1, threads, drawdown(skipped + 1:skipped + size(x), :, :, :), status)
   end subroutine add_field

   !> The nodes at which `add_field` needs shares. No plan has 30,000.
   subroutine field_nodes(switches, starts, times, n, p)
      use convolution, only: make_plan, plan_type, schedule_type, schedules_from
      real(c_double), intent(in) :: switches(:, :), times(:)
      integer, intent(in) :: starts(:, :)
      integer, intent(out) :: n
      complex(c_double_complex), intent(out) :: p(30000)
      type(schedule_type), allocatable :: schedules(:)
      type(plan_type) :: plan

      call schedules_from(switches, starts(1, :), schedules)
      call make_plan(schedules, times, plan)
      n = min(size(plan%nodes), size(p))
      p(:n) = plan%nodes(:n)
   end subroutine field_nodes

   !> One well of constant rate in a confined or leaky aquifer, at pairs of a distance and a time.
   !> Either list may be one value. It declines whatever Python would refuse.
   subroutine short_well(transmissivity, storativity, leakance, rate, n_r, r, n_t, t, n, &
                         drawdown, declined)
      !f2py threadsafe
      use closed_forms, only: lanes, step_response
      integer, intent(in) :: n_r, n_t, n
      real(c_double), intent(in) :: transmissivity, storativity, leakance, rate, r(n_r), t(n_t)
      real(c_double), intent(out) :: drawdown(n)
      integer, intent(out) :: declined
      real(c_double) :: squares(lanes), lags(lanes)
      integer :: first, last, m

      declined = count(.not. (r >= 1.0e-150_c_double .and. r <= 1.0e150_c_double)) &
                 + count(.not. abs(t) <= huge(t))
      do first = 1, merge(0, n, declined > 0), lanes
         last = min(first + lanes - 1, n)
         m = last - first + 1
         squares(:m) = r(1)**2
         lags(:m) = t(1)
         if (n_r > 1) squares(:m) = r(first:last)**2
         if (n_t > 1) lags(:m) = t(first:last)
         call step_response(transmissivity, storativity, leakance, squares(:m), lags(:m), &
                            drawdown(first:last))
         drawdown(first:last) = rate*drawdown(first:last)
         declined = declined + count(.not. abs(drawdown(first:last)) <= 1.0e290_c_double)
      end do
   end subroutine short_well

   !> The mean drawdown of line sources, times a rate. It declines whatever Python would refuse,
   !> and times that Python would sort, or might move back on to a switch.
   !>
   !> Either of x and y may be one value. The frame holds the origin, the sources' two axes, and
   !> each wall as a point and its inward normal.
   subroutine short_field(numbers, switches, starts, sources, levels, frame, x, y, times, rate, n, &
                          drawdown, declined)
      !f2py threadsafe
      use ensembles, only: add_fields
      use line_sources, only: field_type, unpack_field
      use radial_flow, only: level_type
      real(c_double), intent(in) :: numbers(:, :), switches(:, :), sources(:, :), levels(:, :)
      real(c_double), intent(in) :: frame(:, :), x(:), y(:), times(:), rate
      integer, intent(in) :: starts(:, :), n
      real(c_double), target, intent(out) :: drawdown(n*size(times)*size(numbers, 1))
      integer, intent(out) :: declined
      type(field_type) :: field
      real(c_double), pointer :: table(:, :, :, :)
      real(c_double) :: along(n), across(n), east, north, near, unmoved(0, 0, 0)
      integer :: slots(size(times)), i

      do i = 1, n
         east = x(min(i, size(x))) - frame(1, 1)
         north = y(min(i, size(y))) - frame(2, 1)
         along(i) = east*frame(1, 2) + north*frame(1, 3)
         across(i) = east*frame(2, 2) + north*frame(2, 3)
      end do
      declined = count(.not. abs(times) <= huge(times)) &
                 + count(times(2:) < times(:size(times) - 1)) &
                 + count(.not. abs(along) + abs(across) <= 1.0e150_c_double)
      do i = 4, size(frame, 2), 2
         declined = declined + count((along - frame(1, i))*frame(1, i + 1) &
                                     + (across - frame(2, i))*frame(2, i + 1) < 0)
      end do
      near = 1.0e-6_c_double*maxval(abs(switches(:, 1)))
      do i = 1, merge(size(switches, 1), 0, near > 0)
         declined = declined + count(times > switches(i, 1) .and. times <= switches(i, 1) + near)
      end do
      if (declined > 0) return
      call unpack_field(switches, starts, sources, levels, field)
      do i = 1, size(times)
         slots(i) = i
      end do
      drawdown = 0
      table(1:n, 1:size(times), 1:1, 1:size(numbers, 1)) => drawdown
      call add_fields(numbers, field, unmoved, [level_type()], along, across, times, slots, 1, &
                      table, declined)
      drawdown = rate*drawdown
      declined = declined + count(.not. abs(drawdown) <= 1.0e290_c_double)
   end subroutine short_field

   !> The flow from one straight river or stream, in confined or leaky aquifers. Each step is a
   !> time, a change of rate, and its well's distance. It declines whatever Python would refuse.
   subroutine short_depletion(aquifers, steps, bed, times, flow, declined)
      !f2py threadsafe
      use closed_forms, only: depleted_share
      real(c_double), intent(in) :: aquifers(:, :) !< by member: the diffusivity, and 1 / B
      real(c_double), intent(in) :: steps(:, :), bed, times(:)
      real(c_double), intent(out) :: flow(size(times)*size(aquifers, 1))
      integer, intent(out) :: declined
      real(c_double) :: reach(size(times))
      integer :: member, k

      flow = 0
      do member = 1, size(aquifers, 1)
         associate (own => flow((member - 1)*size(times) + 1:member*size(times)))
            do k = 1, size(steps, 2)
               reach = sqrt(aquifers(member, 1)*max(times - steps(1, k), 0.0_c_double))
               own = own + steps(2, k)*depleted_share(steps(3, k), reach, aquifers(member, 2), bed)
            end do
         end associate
      end do
      declined = count(.not. abs(times) <= huge(times)) + count(.not. abs(flow) <= 1.0e290_c_double)
   end subroutine short_depletion
end module forward
