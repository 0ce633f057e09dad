!> Wells that are stepped through time. Each call goes on from the modes that the last one left.
module wells
   use, intrinsic :: iso_c_binding, only: c_double
   implicit none(type, external)
   private
   public :: step_modes, step_pump

contains

   subroutine step_modes(storage, slope, first_kernel, gain, shrink, offsets, nominal, substeps, &
                         level, modes, drawdown, rate, inflow, work)
      !f2py threadsafe
      use multi_aquifer_well, only: step_with_modes
      real(c_double), intent(in) :: storage, slope, first_kernel(:), gain(:, :, :), shrink(:, :)
      real(c_double), intent(in) :: offsets(:), nominal(:)
      integer, intent(in) :: substeps
      real(c_double), intent(inout) :: level(1), modes(:, :, :)
      real(c_double), intent(inout) :: drawdown(:), rate(:), inflow(:, :), work(:)

      call step_with_modes(storage, slope, first_kernel, gain, shrink, offsets, nominal, substeps, &
                           level(1), modes, drawdown, rate, inflow, work)
   end subroutine step_modes

   subroutine step_pump(shrink, fed, from_modes, shapes, from_rates, onward, weights, slope, &
                        nominal, modes, ahead, rate, work, outputs)
      !f2py threadsafe
      use collocation, only: step_by_collocation
      real(c_double), intent(in) :: shrink(:, :), fed(:, :, :), from_modes(:, :, :), shapes(:, :)
      real(c_double), intent(in) :: from_rates(:, :), onward(:, :), weights(:), slope, nominal(:)
      real(c_double), intent(inout) :: modes(:, :), ahead(:), rate(:), work(:), outputs(:, :)

      call step_by_collocation(shrink, fed, from_modes, shapes, from_rates, onward, weights, &
                               slope, nominal, modes, ahead, rate, work, outputs)
   end subroutine step_pump
end module wells
