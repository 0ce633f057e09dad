!> Wells of finite radius. An aquifer arrives as `families` unpacks it, and a layout and a state as
!> `pumped_well` does.
module networks
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
   implicit none(type, external)
   private
   public :: respond, transform, survey_nodes, survey_weights, survey

contains

   subroutine respond(n_numbers, numbers, n_layout, layout, n_state, state, n_outputs, n_switches, &
                      switches, n_times, times, values, status)
      !f2py threadsafe
      use convolution, only: schedule_type
      use families, only: unpack_aquifer
      use pumped_well, only: network_type, unpack_network, unpack_state
      use well_response, only: respond_in_time
      integer, intent(in) :: n_numbers, n_layout, n_state, n_outputs, n_switches, n_times
      real(c_double), intent(in) :: numbers(n_numbers), layout(n_layout), state(n_state)
      real(c_double), intent(in) :: switches(n_switches, 2), times(n_times)
      real(c_double), intent(out) :: values(n_outputs, n_times)
      integer, intent(out) :: status
      type(network_type) :: network
      type(schedule_type) :: schedule

      call unpack_network(layout, network)
      call unpack_aquifer(numbers, network%aquifer)
      call unpack_state(state, network)
      schedule = schedule_type(switches(:, 1), switches(:, 2))
      call respond_in_time(network, schedule, times, values, status)
   end subroutine respond

   subroutine transform(n_numbers, numbers, n_layout, layout, n_state, state, n_outputs, n_nodes, &
                        p, values, status)
      !f2py threadsafe
      use families, only: unpack_aquifer
      use pumped_well, only: network_type, unpack_network, unpack_state, well_transform
      integer, intent(in) :: n_numbers, n_layout, n_state, n_outputs, n_nodes
      real(c_double), intent(in) :: numbers(n_numbers), layout(n_layout), state(n_state)
      complex(c_double_complex), intent(in) :: p(n_nodes)
      complex(c_double_complex), intent(out) :: values(n_outputs, n_nodes)
      integer, intent(out) :: status
      type(network_type) :: network
      complex(c_double_complex) :: inflow(n_nodes)

      call unpack_network(layout, network)
      call unpack_aquifer(numbers, network%aquifer)
      call unpack_state(state, network)
      call well_transform(network, p, values, inflow, status)
   end subroutine transform

   !> 400 nodes span 33 decades.
   subroutine survey_nodes(shortest, longest, spacing, p, measure, n)
      use wide_contour, only: wide_nodes
      real(c_double), intent(in) :: shortest, longest, spacing
      complex(c_double_complex), intent(out) :: p(400), measure(400)
      integer, intent(out) :: n

      call wide_nodes(shortest, longest, spacing, p, measure, n)
   end subroutine survey_nodes

   subroutine survey_weights(n_nodes, p, measure, n_switches, switches, n_times, times, weights)
      !f2py threadsafe
      use wide_contour, only: wide_weights
      integer, intent(in) :: n_nodes, n_switches, n_times
      complex(c_double_complex), intent(in) :: p(n_nodes), measure(n_nodes)
      real(c_double), intent(in) :: switches(n_switches, 2), times(n_times)
      complex(c_double_complex), intent(out) :: weights(n_nodes, n_times)

      call wide_weights(p, measure, switches(:, 1), switches(:, 2), times, weights)
   end subroutine survey_weights

   !> The readings of a test, for each of several trials of one layout. A trial that fails has NaN.
   subroutine survey(n_numbers, n_trials, numbers, n_layout, layout, n_state, states, n_outputs, &
                     n_nodes, p, n_parts, n_readings, weights, outputs, noise, effort, values)
      !f2py threadsafe
      use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
      use families, only: unpack_aquifer
      use pumped_well, only: network_type, unpack_network, unpack_state, well_transform
      use wide_contour, only: weighted_sums
      integer, intent(in) :: n_numbers, n_trials, n_layout, n_state, n_outputs, n_nodes
      integer, intent(in) :: n_parts, n_readings, outputs(n_readings)
      real(c_double), intent(in) :: numbers(n_numbers, n_trials), states(n_state, n_trials)
      real(c_double), intent(in) :: layout(n_layout), weights(n_parts, n_readings), noise, effort
      complex(c_double_complex), intent(in) :: p(n_nodes)
      real(c_double), intent(out) :: values(n_readings, n_trials)
      type(network_type) :: network
      complex(c_double_complex), allocatable :: transforms(:, :)
      complex(c_double_complex) :: inflow(n_nodes)
      integer :: trial, status

      allocate (transforms(n_outputs, n_nodes))
      call unpack_network(layout, network)
      network%rings%effort = effort
      do trial = 1, n_trials
         call unpack_aquifer(numbers(:, trial), network%aquifer)
         call unpack_state(states(:, trial), network)
         call well_transform(network, p, transforms, inflow, status)
         if (status == 0) then
            call weighted_sums(transforms, weights, outputs, noise, values(:, trial))
         else
            values(:, trial) = ieee_value(noise, ieee_quiet_nan)
         end if
      end do
   end subroutine survey
end module networks
