!> A well through equal steps of time, under a pump whose rate may fall as the drawdown grows.
!>
!> Within a step the rate is a polynomial on each of some panels, and meets the pump's curve at
!> their collocation points. A step acts on the next directly, and on later ones through decaying
!> modes. The matrices come from python/wellflow/models/wells/collocation.py. Their rows are the
!> level at each point, perhaps another well's level at each, and then the outputs. Modes are by
!> (mode, real or imaginary).
module collocation
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: step_by_collocation

   integer, parameter :: panel = 6 !< the points in each, as in collocation.py

contains

   subroutine step_by_collocation(shrink, fed, from_modes, shapes, from_rates, onward, weights, &
                                  slope, nominal, modes, ahead, rate, work, outputs)
      real(wp), contiguous, intent(in) :: shrink(:, :) !< exp(p dt) - 1
      real(wp), contiguous, intent(in) :: fed(:, :, :) !< to the modes, by each moment of the rate
      !> To the next step's amounts of each shape and its outputs; and from those amounts to levels.
      real(wp), contiguous, intent(in) :: from_modes(:, :, :), shapes(:, :)
      !> To this step's rows; and to the next step's rows, followed by the rate's moments.
      real(wp), contiguous, intent(in) :: from_rates(:, :), onward(:, :)
      real(wp), contiguous, intent(in) :: weights(:) !< of the points in a mean over the step
      real(wp), intent(in) :: slope !< 1 / the drawdown at which the rate falls to zero
      real(wp), intent(in) :: nominal(:) !< the rate at no drawdown
      real(wp), contiguous, intent(inout) :: modes(:, :), ahead(:) !< ahead: the rows known so far
      real(wp), intent(out) :: rate(:), work(:), outputs(:, :)
      real(wp) :: rates(size(weights)), past(size(from_modes, 3)), steady(size(from_rates, 1))
      real(wp) :: total, re, im
      integer :: step, levels, rows, first, i, j
      logical :: rests

      rows = size(from_rates, 1)
      levels = rows - size(outputs, 1)
      steady = sum(from_rates, dim=2)
      do step = 1, size(nominal)
         rates = nominal(step)
         rate(step) = nominal(step)
         if (nominal(step)*slope > 0.0_wp) then
            do first = 1, size(rates), panel
               call meet_curve(nominal(step), slope, from_rates(:, first:), first, ahead(:rows), &
                               rates(first:))
            end do
            rate(step) = sum(weights*rates)
         else
            ahead(:rows) = ahead(:rows) + nominal(step)*steady
         end if
         work(step) = sum(weights*max(rates, 0.0_wp)*ahead(levels - size(rates) + 1:levels))
         outputs(:, step) = ahead(levels + 1:rows)

         ! The level within a step is of no use if the pump rests through it.
         rests = step < size(nominal) .and. abs(nominal(min(step + 1, size(nominal)))) <= 0.0_wp
         do i = merge(size(shapes, 2) + 1, 1, rests), size(past)
            total = 0.0_wp
            !$omp simd reduction(+:total)
            do j = 1, size(modes, 1)
               total = total + (from_modes(j, 1, i)*modes(j, 1) + from_modes(j, 2, i)*modes(j, 2))
            end do
            past(i) = total
         end do
         ahead = 0.0_wp
         ahead(levels + 1:rows) = past(size(shapes, 2) + 1:)
         if (.not. rests) call add_product(shapes, past, ahead)
         ! The constant keeps the fast modes from becoming subnormal, which is slow, while idle.
         !$omp simd private(re, im)
         do j = 1, size(modes, 1)
            re = modes(j, 1)
            im = modes(j, 2)
            modes(j, 1) = (re + (shrink(j, 1)*re - shrink(j, 2)*im)) + 1.0e-150_wp
            modes(j, 2) = (im + (shrink(j, 1)*im + shrink(j, 2)*re)) + 1.0e-150_wp
         end do
         if (abs(nominal(step)) <= 0.0_wp) cycle
         call add_product(onward, rates, ahead)
         call add_product(fed(:, :, 1), ahead(rows + 1:), modes(:, 1))
         call add_product(fed(:, :, 2), ahead(rows + 1:), modes(:, 2))
      end do
      where (abs(outputs) < 1.0e-130_wp) outputs = 0.0_wp
   end subroutine step_by_collocation

   !> y = y + a x, for a whole number of strips of rows, which stay in the registers.
   pure subroutine add_product(a, x, y)
      real(wp), contiguous, intent(in) :: a(:, :)
      real(wp), intent(in) :: x(size(a, 2))
      real(wp), intent(inout) :: y(size(a, 1))
      real(wp) :: strip(16)
      integer :: i, j, k

      do i = 0, size(y) - size(strip), size(strip)
         strip = y(i + 1:i + size(strip))
         do j = 1, size(x)
            !$omp simd
            do k = 1, size(strip)
               strip(k) = strip(k) + a(i + k, j)*x(j)
            end do
         end do
         y(i + 1:i + size(strip)) = strip
      end do
   end subroutine add_product

   !> The rates in one panel. Beyond its shut-off drawdown a pump gives nothing; it does not inject.
   pure subroutine meet_curve(nominal, slope, response, first, rows, rates)
      real(wp), intent(in) :: nominal, slope
      real(wp), contiguous, intent(in) :: response(:, :) !< of the rows, from these rates on
      integer, intent(in) :: first !< the panel's first row
      real(wp), contiguous, intent(inout) :: rows(:) !< without these rates, and then with them
      real(wp), intent(out) :: rates(panel)
      real(wp) :: system(panel + 2, panel), pivot(panel + 2), factor
      logical :: running(panel)
      integer :: i, k

      running = .true.
      do
         ! An equation to a column, with its right side; padded to a whole number of vectors.
         do i = 1, panel
            factor = merge(nominal, 0.0_wp, running(i))
            system(:panel, i) = factor*slope*response(first + i - 1, :panel)
            system(i, i) = system(i, i) + 1.0_wp
            system(panel + 1:, i) = factor*(1.0_wp - slope*rows(first + i - 1))
         end do
         do k = 1, panel
            pivot = system(:, k)/system(k, k)
            do i = 1, panel
               system(:, i) = system(:, i) - system(k, i)*pivot
            end do
            system(:, k) = pivot
         end do
         rates = system(panel + 1, :)
         if (.not. any(running .and. rates < 0.0_wp)) exit
         running = running .and. rates >= 0.0_wp
      end do
      !$omp simd
      do i = first, size(rows)
         rows(i) = rows(i) + sum(response(i, :panel)*rates)
      end do
   end subroutine meet_curve
end module collocation
