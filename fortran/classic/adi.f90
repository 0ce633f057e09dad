!> The aquifer simulation program of Dudgeon, Huyakorn and Swan (1973), which is Prickett and
!> Lonnquist's iterative alternating-direction method.
!>
!> Arrays are (column, row). In a backward step, the equation of a node is
!>    diagonal h + sum over its neighbours of conductance (h - h_neighbour) = source,
!> with diagonal = storage factor / step length, and source = diagonal h_before - rate.
module adi
   use kinds, only: wp, status_ok, status_not_converged, status_singular
   implicit none(type, external)
   private
   public :: run_adi, predict_heads, iterate_adi, sweep_heads

   !> One job's inputs.
   type, public :: adi_job
      real(wp), allocatable :: east(:, :) !< transmissivity to the next column
      real(wp), allocatable :: south(:, :) !< transmissivity to the next row
      real(wp), allocatable :: storage_factor(:, :) !< storativity times the area of a cell
      real(wp), allocatable :: head(:, :) !< at time zero
      real(wp), allocatable :: rate(:, :) !< positive for pumping
      !> The predictor takes a head that differs from this one for a change in a step before time
      !> zero. In the listing it is the default card's head, which node cards do not replace.
      real(wp), allocatable :: previous_head(:, :)
      real(wp) :: first_step
      real(wp) :: tolerance !< on an iteration's sum of absolute changes
   end type adi_job

   real(wp), parameter :: step_growth = 1.2_wp
   integer, parameter :: most_iterations = 10
   !> The predictor lets a head change by at most this multiple of its last change.
   real(wp), parameter :: largest_growth = 5.0_wp

contains

   !> Take a step for each of `times`. Corrected, each is solved to rounding error, and its
   !> residual and its count of iterations are zero.
   subroutine run_adi(job, corrected, times, heads, residuals, iterations, status, as_scanned)
      type(adi_job), intent(in) :: job
      logical, intent(in) :: corrected
      real(wp), intent(out) :: times(:) !< the end of each step
      real(wp), intent(out) :: heads(:, :, :) !< (column, row, step)
      real(wp), intent(out) :: residuals(:) !< the sum of absolute changes in the last iteration
      integer, intent(out) :: iterations(:)
      integer, intent(out) :: status !< singular if a part of the grid has no storage
      !> In the scanned listing, the order of the columns does not alternate from step to step.
      logical, intent(in), optional :: as_scanned
      real(wp), allocatable, dimension(:, :) :: head, previous, last_change, diagonal, stored
      real(wp) :: length, time
      integer :: step, column_step

      allocate (head, source=job%head)
      allocate (previous, source=job%head)
      if (allocated(job%previous_head)) previous = job%previous_head
      allocate (last_change, diagonal, stored, source=0*job%head)
      status = status_ok
      residuals = 0.0_wp
      iterations = 0
      length = job%first_step
      time = 0.0_wp
      do step = 1, size(times)
         diagonal = job%storage_factor/length
         if (corrected) then
            call solve_step(job%east, job%south, diagonal, job%rate, head, status)
         else
            column_step = step
            if (present(as_scanned)) column_step = merge(1, step, as_scanned)
            call predict_heads(step, head, previous, last_change)
            ! Apart from the difference, since vectorised loops fuse products in spite of brackets.
            stored = previous*diagonal
            call iterate_adi(job%east, job%south, diagonal, stored - job%rate, step, &
                             job%tolerance, most_iterations, head, residuals(step), &
                             iterations(step), column_step)
            if (.not. residuals(step) <= huge(time)) status = status_singular
         end if
         if (status /= status_ok) return
         time = time + length
         times(step) = time
         heads(:, :, step) = head
         length = (length*step_growth)
      end do
   end subroutine run_adi

   !> Start a step: keep the head as the previous one, and extrapolate a first guess.
   elemental subroutine predict_heads(step, head, previous, last_change)
      integer, intent(in) :: step !< counted from 1
      real(wp), intent(inout) :: head !< in: the end of the last step; out: the guess
      real(wp), intent(inout) :: previous !< in: the start of the last step; out: its end
      real(wp), intent(inout) :: last_change !< zero before the first step
      real(wp) :: change, growth

      change = head - previous
      growth = 1.0_wp
      if (step > 2 .and. abs(last_change) > 0.0_wp) then
         growth = min(max(change/last_change, 0.0_wp), largest_growth)
      end if
      previous = head
      last_change = change
      head = head + (change*growth)
   end subroutine predict_heads

   !> Sweep columns, then rows, until a pair of sweeps changes the heads by no more than the
   !> tolerance in sum. The caller compares the two to learn whether it converged.
   pure subroutine iterate_adi(east, south, diagonal, source, step, tolerance, max_iterations, &
                               head, change, iterations, column_step)
      real(wp), intent(in) :: east(:, :) !< conductance to the next column; the last is unused
      real(wp), intent(in) :: south(:, :) !< conductance to the next row; the last is unused
      real(wp), intent(in) :: diagonal(:, :) !< storage factor / step length, plus any leakage
      real(wp), intent(in) :: source(:, :)
      integer, intent(in) :: step !< with the iteration's number, sets the direction of sweep
      real(wp), intent(in) :: tolerance
      integer, intent(in) :: max_iterations
      real(wp), intent(inout) :: head(:, :) !< in: the guess; out: the result
      real(wp), intent(out) :: change !< sum of absolute changes in the last iteration
      integer, intent(out) :: iterations
      integer, intent(in), optional :: column_step !< replaces `step` in the sweep of the columns
      integer :: phase

      phase = step
      if (present(column_step)) phase = column_step
      iterations = 0
      do
         iterations = iterations + 1
         call sweep_heads(east, south, diagonal, source, mod(phase + iterations, 2) == 1, &
                          mod(step + iterations, 2) == 1, head, change)
         if (.not. change > tolerance .or. iterations >= max_iterations) exit
      end do
   end subroutine iterate_adi

   !> One iteration: solve each column, and then each row.
   pure subroutine sweep_heads(east, south, diagonal, source, columns_backwards, rows_backwards, &
                               head, change)
      real(wp), intent(in), dimension(:, :) :: east, south, diagonal, source
      logical, intent(in) :: columns_backwards, rows_backwards
      real(wp), intent(inout) :: head(:, :)
      real(wp), intent(out) :: change !< the sum of absolute changes
      integer :: columns, rows, k, i, j, before, after

      columns = size(head, 1)
      rows = size(head, 2)
      change = 0.0_wp
      do k = 1, columns
         i = merge(columns + 1 - k, k, columns_backwards)
         before = max(i - 1, 1)
         after = min(i + 1, columns)
         call solve_line(south(i, :), merge(east(before, :), 0.0_wp, i > 1), &
                         merge(east(i, :), 0.0_wp, i < columns), diagonal(i, :), source(i, :), &
                         (head(before, :)), (head(after, :)), .true., head(i, :), change)
      end do
      do k = 1, rows
         j = merge(rows + 1 - k, k, rows_backwards)
         before = max(j - 1, 1)
         after = min(j + 1, rows)
         call solve_line(east(:, j), merge(south(:, before), 0.0_wp, j > 1), &
                         merge(south(:, j), 0.0_wp, j < rows), diagonal(:, j), source(:, j), &
                         (head(:, before)), (head(:, after)), .false., head(:, j), change)
      end do
   end subroutine sweep_heads

   !> Thomas's algorithm along one line, with the heads of the lines beside it fixed.
   !>
   !> The brackets keep products from being fused into sums. The printed residual is a
   !> difference of nearly equal heads, and would otherwise depend on the processor.
   pure subroutine solve_line(along, to_before, to_after, diagonal, source, head_before, &
                              head_after, is_column, head, change)
      real(wp), intent(in) :: along(:) !< conductance from each cell to the next of the line
      real(wp), intent(in) :: to_before(:), to_after(:) !< conductances to the lines beside it
      real(wp), intent(in) :: diagonal(:), source(:), head_before(:), head_after(:)
      logical, intent(in) :: is_column !< conductances are always summed north, south, west, east
      real(wp), intent(inout) :: head(:), change
      real(wp) :: factor(0:size(head)), partial(0:size(head)), behind, ahead, pivot, inflow, new
      integer :: k, n

      n = size(head)
      factor(0) = 0.0_wp
      partial(0) = 0.0_wp
      ahead = 0.0_wp
      do k = 1, n
         behind = ahead
         ahead = merge(along(k), 0.0_wp, k < n)
         if (is_column) then
            pivot = diagonal(k) + behind + ahead + to_before(k) + to_after(k)
         else
            pivot = diagonal(k) + to_before(k) + to_after(k) + behind + ahead
         end if
         pivot = pivot - (behind*factor(k - 1))
         inflow = source(k) + (head_before(k)*to_before(k)) + (head_after(k)*to_after(k))
         factor(k) = ahead/pivot
         partial(k) = (inflow + (behind*partial(k - 1)))/pivot
      end do
      new = 0.0_wp
      do k = n, 1, -1
         new = partial(k) + (factor(k)*new)
         change = change + abs(new - head(k))
         head(k) = new
      end do
   end subroutine solve_line

   !> One backward step, to rounding error, by conjugate gradients with modified incomplete
   !> Cholesky factors. The unknown is the change of head, so a fixed head stays exact.
   pure subroutine solve_step(east, south, diagonal, rate, head, status)
      real(wp), intent(in), dimension(:, :) :: east, south, diagonal, rate
      real(wp), intent(inout) :: head(:, :) !< in: at the start of the step; out: at its end
      integer, intent(out) :: status
      ! These have a border of nodes that nothing is linked to.
      real(wp), allocatable, dimension(:, :) :: across, down, pivots, change, direction, smoothed
      real(wp), allocatable, dimension(:, :) :: residual, image
      real(wp) :: energy, last_energy, length
      integer :: m, n, iteration

      m = size(head, 1)
      n = size(head, 2)
      allocate (across(0:m + 1, 0:n + 1), source=0.0_wp)
      allocate (down, change, direction, smoothed, source=across)
      across(1:m - 1, 1:n) = east(:m - 1, :)
      down(1:m, 1:n - 1) = south(:, :n - 1)
      pivots = inverse_pivots(across, down, diagonal)
      direction(1:m, 1:n) = head
      residual = -rate - outflow(across, down, direction)
      status = status_singular
      if (any(abs(residual) > 0.0_wp .and. .not. linked_to_storage(across, down, diagonal))) return
      direction = 0.0_wp
      last_energy = 1.0_wp
      status = status_not_converged
      do iteration = 1, 1000 + 50*(m + n)
         call precondition(across, down, pivots, residual, smoothed)
         if (all(abs(smoothed) <= 1.0e-14_wp*maxval(abs(change)))) then
            head = head + change(1:m, 1:n)
            status = status_ok
            return
         end if
         energy = sum(residual*smoothed(1:m, 1:n))
         direction = smoothed + (energy/last_energy)*direction
         image = diagonal*direction(1:m, 1:n) + outflow(across, down, direction)
         length = energy/sum(image*direction(1:m, 1:n))
         if (.not. abs(length) <= huge(length)) exit
         change = change + length*direction
         residual = residual - length*image
         last_energy = energy
      end do
   end subroutine solve_step

   !> Where it is false, nothing can supply or take up water, and the heads have no solution.
   pure function linked_to_storage(across, down, diagonal) result(linked)
      real(wp), intent(in) :: across(0:, 0:), down(0:, 0:), diagonal(:, :)
      logical :: linked(size(diagonal, 1), size(diagonal, 2))
      integer :: m, n, found

      m = size(diagonal, 1)
      n = size(diagonal, 2)
      linked = diagonal > 0.0_wp
      found = 0
      do while (count(linked) > found .and. .not. all(linked))
         found = count(linked)
         linked = linked .or. (eoshift(linked, 1, dim=1) .and. across(1:m, 1:n) > 0.0_wp) &
                  .or. (eoshift(linked, -1, dim=1) .and. across(:m - 1, 1:n) > 0.0_wp) &
                  .or. (eoshift(linked, 1, dim=2) .and. down(1:m, 1:n) > 0.0_wp) &
                  .or. (eoshift(linked, -1, dim=2) .and. down(1:m, :n - 1) > 0.0_wp)
      end do
   end function linked_to_storage

   !> From each node to its neighbours.
   pure function outflow(across, down, h)
      real(wp), intent(in), contiguous, dimension(0:, 0:) :: across, down, h
      real(wp) :: outflow(size(h, 1) - 2, size(h, 2) - 2)
      integer :: i, j

      do j = 1, size(outflow, 2)
         do i = 1, size(outflow, 1)
            outflow(i, j) = across(i - 1, j)*(h(i, j) - h(i - 1, j)) &
                            + across(i, j)*(h(i, j) - h(i + 1, j)) &
                            + down(i, j - 1)*(h(i, j) - h(i, j - 1)) &
                            + down(i, j)*(h(i, j) - h(i, j + 1))
         end do
      end do
   end function outflow

   !> Each node passes its storage on to the later nodes, so no pivot is a difference.
   pure function inverse_pivots(across, down, diagonal) result(inverse)
      real(wp), intent(in) :: across(0:, 0:), down(0:, 0:), diagonal(:, :)
      real(wp) :: inverse(size(diagonal, 1), size(diagonal, 2))
      real(wp) :: passed(0:size(diagonal, 1)), stored, pivot
      integer :: i, j

      passed = 0.0_wp
      do j = 1, size(diagonal, 2)
         do i = 1, size(diagonal, 1)
            stored = diagonal(i, j) + across(i - 1, j)*passed(i - 1) + down(i, j - 1)*passed(i)
            pivot = stored + across(i, j) + down(i, j)
            ! A dead end that no storage has reached still needs a pivot.
            if (.not. pivot > 0.0_wp) pivot = max(across(i - 1, j) + down(i, j - 1), tiny(pivot))
            inverse(i, j) = 1/pivot
            passed(i) = stored/pivot
         end do
      end do
   end function inverse_pivots

   pure subroutine precondition(across, down, inverse, residual, z)
      real(wp), intent(in), contiguous :: across(0:, 0:), down(0:, 0:)
      real(wp), intent(in), contiguous :: inverse(:, :), residual(:, :)
      real(wp), intent(inout), contiguous :: z(0:, 0:)
      integer :: i, j

      do j = 1, size(inverse, 2)
         do i = 1, size(inverse, 1)
            z(i, j) = inverse(i, j)*(residual(i, j) + down(i, j - 1)*z(i, j - 1) &
                                     + across(i - 1, j)*z(i - 1, j))
         end do
      end do
      do j = size(inverse, 2), 1, -1
         do i = size(inverse, 1), 1, -1
            z(i, j) = z(i, j) + inverse(i, j)*(down(i, j)*z(i, j + 1) + across(i, j)*z(i + 1, j))
         end do
      end do
   end subroutine precondition
end module adi
