!> Well functions, well fields and pumped wells. An aquifer arrives as `families` unpacks it.
module wells
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
   implicit none(type, external)
   private
   public :: theis, boulton_term, add_field, respond_well, modes_of, step_modes, step_kernels

contains

   subroutine theis(n, u, threads, w)
      !f2py threadsafe
      use exponential_integral, only: e1_array
      integer, intent(in) :: n, threads
      real(c_double), intent(in) :: u(n)
      real(c_double), intent(inout) :: w(n)
      integer :: first, last

      !$omp parallel do private(last) num_threads(threads) if (threads > 1 .and. n > 50000)
      do first = 1, n, 512
         last = min(first + 511, n)
         call e1_array(u(first:last), w(first:last))
      end do
   end subroutine theis

   subroutine boulton_term(n, x, alpha_t, eta, term)
      use boulton_integrand, only: bracket
      integer, intent(in) :: n
      real(c_double), intent(in) :: x(n), alpha_t(n), eta(n)
      real(c_double), intent(out) :: term(n)

      term = bracket(x, alpha_t, eta)
   end subroutine boulton_term

   !> Starts and slots count from 0. The points are those of drawdown after the first skipped.
   subroutine add_field(n_numbers, numbers, n_switches, switches, n_starts, starts, n_sources, &
                        sources, n_points, x, y, n_times, times, slots, skipped, threads, rows, &
                        columns, drawdown, status)
      !f2py threadsafe
      use aquifers, only: aquifer_type
      use convolution, only: schedule_type
      use families, only: unpack_aquifer
      use line_sources, only: source_type
      use well_field, only: add_drawdown
      integer, intent(in) :: n_switches, n_starts, n_sources, n_points, n_times, rows, columns
      integer, intent(in) :: n_numbers
      real(c_double), intent(in) :: numbers(n_numbers)
      real(c_double), intent(in) :: switches(n_switches, 2) !< time and change of rate
      integer, intent(in) :: starts(2, n_starts) !< each well's first switch and first source
      real(c_double), intent(in) :: sources(4, n_sources) !< x, y, radius and weight
      real(c_double), intent(in) :: x(n_points), y(n_points), times(n_times)
      integer, intent(in) :: slots(n_times), skipped, threads
      real(c_double), intent(inout) :: drawdown(rows, columns)
      integer, intent(out) :: status
      class(aquifer_type), allocatable :: aquifer
      type(schedule_type), allocatable :: schedules(:)
      integer :: i

      call unpack_aquifer(numbers, aquifer)
      allocate (schedules(n_starts - 1))
      do i = 1, n_starts - 1
         schedules(i)%times = switches(starts(1, i) + 1:starts(1, i + 1), 1)
         schedules(i)%changes = switches(starts(1, i) + 1:starts(1, i + 1), 2)
      end do
      call add_drawdown(aquifer, schedules, &
                        [(source_type(sources(1, i), sources(2, i), sources(3, i), sources(4, i)), &
                          i=1, n_sources)], starts(2, :) + 1, x, y, times, slots + 1, threads, &
                        drawdown(skipped + 1:skipped + n_points, :), status)
   end subroutine add_field

   !> A table of rings has a row for each distance: the distance, then its weight at each point.
   !> Its first row is not read, since f2py cannot pass an empty array.
   subroutine respond_well(n_numbers, n_aquifers, numbers, skins, radius, casing_area, n_images, &
                           images, offsets, n_neighbours, neighbours, report, n_seen, seen, &
                           n_outputs, distances, n_far, far, n_switches, switches, n_times, times, &
                           values, status)
      !f2py threadsafe
      use convolution, only: schedule_type
      use families, only: unpack_aquifer
      use pumped_well, only: drive_type, observers_type, well_response, well_type
      integer, intent(in) :: n_numbers, n_aquifers, n_images, n_neighbours, report, n_seen
      integer, intent(in) :: n_outputs, n_far, n_switches, n_times
      real(c_double), intent(in) :: numbers(n_numbers, n_aquifers), skins(n_aquifers)
      real(c_double), intent(in) :: radius, casing_area, images(n_images, 2)
      real(c_double), intent(in) :: offsets(n_aquifers), neighbours(n_neighbours, 2)
      real(c_double), intent(in) :: seen(n_seen) !< the first aquifer, as the observers feel it
      real(c_double), intent(in) :: distances(n_outputs) !< one for each output, used or not
      real(c_double), intent(in) :: far(n_far, n_outputs + 1) !< the images, from the observers
      real(c_double), intent(in) :: switches(n_switches, 2), times(n_times)
      real(c_double), intent(out) :: values(n_outputs, n_times)
      integer, intent(out) :: status
      type(well_type) :: well
      type(drive_type) :: drive
      type(observers_type) :: observers
      type(schedule_type) :: schedule
      integer :: i

      allocate (well%screens(n_aquifers))
      do i = 1, n_aquifers
         call unpack_aquifer(numbers(:, i), well%screens(i)%aquifer)
      end do
      well%skins = skins
      well%radius = radius
      well%casing_area = casing_area
      call well%images%fill(images(2:, :))
      drive%offsets = offsets
      call drive%neighbours%fill(neighbours(2:, :))
      call unpack_aquifer(seen, observers%aquifer)
      observers%distances = distances
      call observers%images%fill(far(2:, :))
      schedule = schedule_type(switches(:, 1), switches(:, 2))
      call well_response(well, drive, report, observers, schedule, times, values, status)
   end subroutine respond_well

   !> 1,000 modes would span a duration of 1e62 steps.
   subroutine modes_of(n_numbers, numbers, radius, line_source, dt, duration, first_kernel, n, &
                       gain, shrink, status)
      !f2py threadsafe
      use aquifers, only: aquifer_type
      use families, only: unpack_aquifer
      use multi_aquifer_well, only: kernel_modes
      integer, intent(in) :: n_numbers
      real(c_double), intent(in) :: numbers(n_numbers), radius, dt, duration
      logical, intent(in) :: line_source
      real(c_double), intent(out) :: first_kernel
      integer, intent(out) :: n, status
      complex(c_double_complex), intent(out) :: gain(1000), shrink(1000)
      complex(c_double_complex), allocatable :: gains(:), shrinks(:)
      class(aquifer_type), allocatable :: aquifer

      n = 0
      call unpack_aquifer(numbers, aquifer)
      call kernel_modes(aquifer, radius, line_source, dt, duration, first_kernel, gains, shrinks, &
                        status)
      if (status /= 0) return
      n = size(gains)
      gain(:n) = gains
      shrink(:n) = shrinks
   end subroutine modes_of

   subroutine step_modes(storage, slope, n_aquifers, first_kernel, n_modes, gain, shrink, offsets, &
                         n_steps, nominal, substeps, level, modes, drawdown, rate, inflow, stored, &
                         work)
      !f2py threadsafe
      use multi_aquifer_well, only: pump_type, step_with_modes
      integer, intent(in) :: n_aquifers, n_modes, n_steps, substeps
      real(c_double), intent(in) :: storage, slope, first_kernel(n_aquifers), offsets(n_aquifers)
      complex(c_double_complex), intent(in) :: gain(n_modes, n_aquifers), shrink(n_modes)
      real(c_double), intent(in) :: nominal(n_steps)
      real(c_double), intent(inout) :: level(1), modes(n_modes, 2, n_aquifers)
      real(c_double), intent(inout) :: drawdown(n_steps), rate(n_steps)
      real(c_double), intent(inout) :: inflow(n_aquifers, n_steps), stored(n_steps), work(n_steps)

      call step_with_modes(pump_type(storage, slope), first_kernel, gain, shrink, offsets, &
                           nominal, substeps, level(1), modes, drawdown, rate, inflow, stored, work)
   end subroutine step_modes

   subroutine step_kernels(storage, n_aquifers, n_steps, kernels, nominal, drawdown, rate, inflow, &
                           stored)
      !f2py threadsafe
      use multi_aquifer_well, only: pump_type, step_with_kernels
      integer, intent(in) :: n_aquifers, n_steps
      real(c_double), intent(in) :: storage, kernels(n_aquifers, n_steps), nominal(n_steps)
      real(c_double), intent(out) :: drawdown(n_steps), rate(n_steps)
      real(c_double), intent(out) :: inflow(n_aquifers, n_steps), stored(n_steps)

      call step_with_kernels(pump_type(storage, 0.0_c_double), kernels, nominal, drawdown, rate, &
                             inflow, stored)
   end subroutine step_kernels
end module wells
