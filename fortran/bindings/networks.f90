!> A well of finite radius. Its layout is as `unpack_network` takes it. The aquifer's numbers, the
!> state and the rings have a row for each member of an ensemble, or one for them all.
module networks
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
   implicit none(type, external)
   private
   public :: respond, transform, modes, contour_weights, contour_readings

contains

   subroutine respond(layout, numbers, states, rings, n_outputs, n_members, switches, times, &
                      threads, values, status)
      !f2py threadsafe
      use convolution, only: schedule_type
      use ensembles, only: respond_wells
      real(c_double), intent(in) :: layout(:), numbers(:, :), states(:, :), rings(:, :)
      real(c_double), intent(in) :: switches(:, :), times(:)
      integer, intent(in) :: n_outputs, n_members, threads
      real(c_double), intent(out) :: values(n_outputs, size(times), n_members)
      integer, intent(out) :: status
      type(schedule_type) :: schedule

      schedule = schedule_type(switches(:, 1), switches(:, 2))
      call respond_wells(layout, numbers, states, rings, schedule, times, threads, values, status)
   end subroutine respond

   !> Of the first member.
   subroutine transform(layout, numbers, states, rings, n_outputs, p, values, status)
      !f2py threadsafe
      use pumped_well, only: load_member, network_type, unpack_network, well_transform
      real(c_double), intent(in) :: layout(:), numbers(:, :), states(:, :), rings(:, :)
      integer, intent(in) :: n_outputs
      complex(c_double_complex), intent(in) :: p(:)
      complex(c_double_complex), intent(out) :: values(n_outputs, size(p))
      integer, intent(out) :: status
      type(network_type) :: network
      complex(c_double_complex) :: inflow(size(p))

      call unpack_network(layout, network)
      call load_member(network, 1, numbers, states, rings)
      call well_transform(network, p, values, inflow, status)
   end subroutine transform

   !> Step responses as a constant plus Im sum of gain exp(p t), from n modes, over a range of
   !> times. 1,000 nodes would span 50 decades.
   subroutine modes(layout, numbers, states, rings, n_outputs, shortest, longest, n, p, gain, &
                    status)
      !f2py threadsafe
      use laplace, only: fold_slow_nodes, ray_modes, ray_nodes, ray_weight
      real(c_double), intent(in) :: layout(:), numbers(:, :), states(:, :), rings(:, :)
      real(c_double), intent(in) :: shortest, longest
      integer, intent(in) :: n_outputs
      integer, intent(out) :: n, status
      complex(c_double_complex), intent(out) :: p(1000), gain(n_outputs, 1000)

      associate (ray => ray_nodes(shortest, longest))
         call transform(layout, numbers, states, rings, n_outputs, ray, gain, status)
         call fold_slow_nodes(gain(:, :size(ray)))
         n = size(ray_modes(ray))
         p(:n) = ray_modes(ray)
      end associate
      gain(:, :n) = ray_weight*gain(:, :n)
   end subroutine modes

   subroutine contour_weights(p, measure, switches, times, weights)
      !f2py threadsafe
      use wide_contour, only: wide_weights
      complex(c_double_complex), intent(in) :: p(:), measure(size(p))
      real(c_double), intent(in) :: switches(:, :), times(:)
      complex(c_double_complex), intent(out) :: weights(size(p), size(times))

      call wide_weights(p, measure, switches(:, 1), switches(:, 2), times, weights)
   end subroutine contour_weights

   subroutine contour_readings(layout, numbers, states, rings, n_outputs, n_members, p, weights, &
                               outputs, noise, effort, threads, values, status)
      !f2py threadsafe
      use ensembles, only: read_contour
      real(c_double), intent(in) :: layout(:), numbers(:, :), states(:, :), rings(:, :)
      integer, intent(in) :: n_outputs, n_members, outputs(:), threads
      complex(c_double_complex), intent(in) :: p(:)
      real(c_double), intent(in) :: weights(:, :), noise, effort
      real(c_double), intent(out) :: values(size(weights, 2), n_members)
      integer, intent(out) :: status

      call read_contour(layout, numbers, states, rings, n_outputs, p, weights, &
                        outputs, noise, effort, threads, values, status)
   end subroutine contour_readings
end module networks
