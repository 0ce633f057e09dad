!> A well through equal steps of time, under a pump whose rate may fall as the drawdown grows.
!>
!> The past is stored in decaying modes. Within a step the rate is a polynomial on each of some
!> panels, and meets the pump's curve at their collocation points. The matrices come from
!> python/wellflow/models/wells/collocation.py. Their rows are the level at each point, perhaps
!> another well's level at each, and then the outputs. Modes are by (mode, real or imaginary).
module collocation
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: step_by_collocation

contains

   subroutine step_by_collocation(shrink, fed, from_modes, from_rates, weights, panel, lifted, &
                                  slope, nominal, modes, rate, work, outputs)
      real(wp), contiguous, intent(in) :: shrink(:, :) !< exp(p dt) - 1
      real(wp), contiguous, intent(in) :: fed(:, :, :) !< to the modes, by a unit rate at each point
      real(wp), contiguous, intent(in) :: from_modes(:, :, :), from_rates(:, :)
      real(wp), intent(in) :: weights(:) !< of the points in a mean over the step
      integer, intent(in) :: panel !< the number of points in each
      integer, intent(in) :: lifted !< the rows before those of the level that the work is for
      real(wp), intent(in) :: slope !< 1 / the drawdown at which the rate falls to zero
      real(wp), intent(in) :: nominal(:) !< the rate at no drawdown
      real(wp), contiguous, intent(inout) :: modes(:, :)
      real(wp), intent(out) :: rate(:), work(:), outputs(:, :)
      real(wp) :: rows(size(from_rates, 1)), rates(size(weights)), total, re, im
      integer :: step, first, last, i, j

      do step = 1, size(nominal)
         do i = 1, size(rows)
            total = 0.0_wp
            !$omp simd reduction(+:total)
            do j = 1, size(modes, 1)
               total = total + (from_modes(j, 1, i)*modes(j, 1) + from_modes(j, 2, i)*modes(j, 2))
            end do
            rows(i) = total
         end do
         ! The constant keeps the fast modes from becoming subnormal, which is slow, while idle.
         !$omp simd private(re, im)
         do j = 1, size(modes, 1)
            re = modes(j, 1)
            im = modes(j, 2)
            modes(j, 1) = (re + (shrink(j, 1)*re - shrink(j, 2)*im)) + 1.0e-150_wp
            modes(j, 2) = (im + (shrink(j, 1)*im + shrink(j, 2)*re)) + 1.0e-150_wp
         end do
         rates = nominal(step)
         do first = 1, merge(size(rates), 0, abs(nominal(step)) > 0.0_wp), panel
            last = first + panel - 1
            if (nominal(step)*slope > 0.0_wp) then
               call meet_curve(nominal(step), slope, from_rates(first:last, first:last), &
                               rows(first:last), rates(first:last))
            end if
            do i = first, last
               rows = rows + rates(i)*from_rates(:, i)
               modes = modes + rates(i)*fed(:, :, i)
            end do
         end do
         rate(step) = nominal(step)
         if (nominal(step)*slope > 0.0_wp) rate(step) = sum(weights*rates)
         work(step) = sum(weights*max(rates, 0.0_wp)*rows(lifted + 1:lifted + size(rates)))
         outputs(:, step) = rows(size(rows) - size(outputs, 1) + 1:)
      end do
      where (abs(outputs) < 1.0e-130_wp) outputs = 0.0_wp
   end subroutine step_by_collocation

   !> The rates in one panel. Beyond its shut-off drawdown a pump gives nothing; it does not inject.
   pure subroutine meet_curve(nominal, slope, response, idle, rates)
      real(wp), intent(in) :: nominal, slope, response(:, :)
      real(wp), intent(in) :: idle(:) !< the drawdown if nothing were pumped in the panel
      real(wp), intent(out) :: rates(:)
      real(wp) :: system(size(rates), size(rates)), factor
      logical :: running(size(rates))
      integer :: i, k

      running = .true.
      do
         do i = 1, size(rates)
            factor = merge(nominal, 0.0_wp, running(i))
            system(:, i) = factor*slope*response(i, :)
            system(i, i) = system(i, i) + 1.0_wp
            rates(i) = factor*(1.0_wp - slope*idle(i))
         end do
         do k = 1, size(rates)
            do i = k + 1, size(rates)
               factor = system(k, i)/system(k, k)
               system(k + 1:, i) = system(k + 1:, i) - factor*system(k + 1:, k)
               rates(i) = rates(i) - factor*rates(k)
            end do
         end do
         do k = size(rates), 1, -1
            rates(k) = (rates(k) - sum(system(k + 1:, k)*rates(k + 1:)))/system(k, k)
         end do
         if (.not. any(running .and. rates < 0.0_wp)) exit
         running = running .and. rates >= 0.0_wp
      end do
   end subroutine meet_curve
end module collocation
