!> The inflows of wells that are at constant head for some of the time, among pumped ones.
!>
!> While no well is turned on or off, the inflows solve a linear system at each node of the Laplace
!> transform, and each node is a mode that is carried from one change to the next. When a well is
!> turned on or off, the past goes on as it would have, and so misses the new conditions by a smooth
!> function of time. That is fitted by decaying exponentials, whose transform drives a correction.
module constant_heads
   use complex_functions, only: exp_array
   use kinds, only: status_no_memory, status_ok, wp
   use small_matrices, only: solve_dense
   implicit none(type, external)
   private
   public :: march

contains

   !> A drive is a schedule of rates, of levels or of a river's stage. A phase is a span of time in
   !> which the same wells are at constant head. A screen's inflow is the imaginary part of the sum
   !> of its modes.
   subroutine march(p, measure, impedance, forcing, pumped, first, is_on, when, which, changes, &
                    lags, analysis, synthesis, times, modes, status)
      complex(wp), contiguous, intent(in) :: p(:), measure(:) !< as in `wide_contour`
      complex(wp), intent(in) :: impedance(:, :, :) !< (screen, source, node)
      !> (screen, drive, node): a unit step's drawdown, less the level that it sets.
      complex(wp), intent(in) :: forcing(:, :, :)
      real(wp), intent(in) :: pumped(:, :) !< (screen, drive): the rate, on a well's first screen
      integer, intent(in) :: first(:) !< the first screen of each one's well
      logical, intent(in) :: is_on(:, :) !< (screen, phase)
      real(wp), intent(in) :: when(:), changes(:) !< of the events, in order
      integer, intent(in) :: which(:) !< the drive that changes, or minus the phase that starts
      real(wp), intent(in) :: lags(:) !< at which a smooth function is sampled
      real(wp), intent(in) :: analysis(:, :) !< (lag, term): from the samples to a series
      complex(wp), intent(in) :: synthesis(:, :) !< (node, term): from that to p times a transform
      real(wp), intent(in) :: times(:) !< increasing
      complex(wp), intent(out) :: modes(:, :, :) !< (node, screen, time)
      integer, intent(out) :: status
      complex(wp), allocatable :: inflows(:, :), drives(:, :), unit(:, :, :), sampled(:, :)
      complex(wp), allocatable :: matrix(:, :), sides(:, :)
      complex(wp) :: growth(size(p))
      integer :: event, i, k, n

      n = size(first)
      allocate (inflows(size(p), n), drives(size(p), size(pumped, 2)), sampled(size(p), size(lags)))
      allocate (matrix(n, n), sides(n, 0:size(pumped, 2)))
      allocate (unit(size(p), n, size(pumped, 2)), stat=status)
      if (status /= 0) status = status_no_memory
      if (status /= status_ok) return
      do k = 1, size(lags)
         call exp_array(p, lags(k), sampled(:, k))
      end do
      inflows = 0.0_wp
      drives = 0.0_wp
      event = 0
      do i = 1, size(times)
         do while (event < size(when))
            if (when(event + 1) >= times(i)) exit
            event = event + 1
            call exp_array(p, when(event) - when(max(event - 1, 1)), growth)
            call advance(inflows)
            call advance(drives)
            if (which(event) < 0) then
               call start_phase()
            else
               drives(:, which(event)) = drives(:, which(event)) + changes(event)*measure
               inflows = inflows + changes(event)*unit(:, :, which(event))
            end if
         end do
         modes(:, :, i) = inflows
         if (event == 0) cycle
         call exp_array(p, times(i) - when(event), growth)
         call advance(modes(:, :, i))
      end do

   contains

      subroutine advance(state)
         complex(wp), intent(inout) :: state(:, :)
         integer :: column

         do column = 1, size(state, 2)
            ! The constant keeps a mode that has died from becoming subnormal, which is slow.
            state(:, column) = state(:, column)*growth + 1.0e-200_wp
         end do
      end subroutine advance

      subroutine start_phase()
         complex(wp), allocatable :: missed(:, :)
         integer :: j

         allocate (missed(n, size(p)), source=(0.0_wp, 0.0_wp))
         if (event > 1) then
            do j = 1, size(p)
               call conditions(j)
               missed(:, j) = matmul(sides(:, 1:), drives(j, :)) - matmul(matrix, inflows(j, :))
            end do
            ! In two steps, since the product of the two matrices would magnify rounding.
            missed = matmul(matmul(aimag(matmul(missed, sampled)), analysis), transpose(synthesis))
         end if
         do j = 1, size(p)
            call conditions(j)
            sides(:, 0) = missed(:, j)
            call solve_dense(matrix, sides)
            inflows(j, :) = inflows(j, :) + measure(j)*sides(:, 0)
            unit(j, :, :) = measure(j)*sides(:, 1:)
         end do
      end subroutine start_phase

      !> The equations of the inflows at one node. A screen at constant head has that level. Of any
      !> other well, the screens share one level and their inflows sum to its rate.
      subroutine conditions(node)
         integer, intent(in) :: node
         integer :: row

         matrix = impedance(:, :, node)
         sides(:, 1:) = -forcing(:, :, node)
         do row = 1, n
            if (is_on(row, -which(event))) cycle
            if (first(row) == row) then
               matrix(row, :) = merge(1.0_wp, 0.0_wp, first == row)
               sides(row, 1:) = pumped(row, :)
            else
               matrix(row, :) = impedance(row, :, node) - impedance(first(row), :, node)
               sides(row, 1:) = forcing(first(row), :, node) - forcing(row, :, node)
            end if
         end do
      end subroutine conditions
   end subroutine march
end module constant_heads
