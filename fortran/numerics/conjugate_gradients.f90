!> Preconditioned conjugate gradients for the system of `five_point`, and their first guess.
!>
!> Sums are taken row by row and then over the rows, so threads do not change them.
module conjugate_gradients
   use five_point, only: team_size, multiply_row, dot, absolute_sum
   use kinds, only: wp
   use multigrid, only: v_cycle
   implicit none(type, external)
   private
   public :: guess_from_earlier, iterate_cg

   !> An earlier solution is left out if the others span all but this share of its energy: the
   !> rest is then too near the rounding error of the sums.
   real(wp), parameter :: least_novelty = 1.0e-13_wp

contains

   !> The combination of earlier solutions that has the least error in energy.
   subroutine guess_from_earlier(n, rows, east, south, sink, b, earlier, threads, x)
      integer, intent(in) :: n, rows, threads
      real(wp), intent(in) :: east(n, rows), south(n, rows), sink(n, rows), b(n, rows)
      real(wp), contiguous, intent(in) :: earlier(:, :, :) !< (column, row, solution)
      real(wp), intent(out) :: x(n, rows)
      real(wp) :: energy(size(earlier, 3), size(earlier, 3), rows), load(size(earlier, 3), rows)
      real(wp) :: weights(size(earlier, 3))
      integer :: j, k, m

      energy = 0.0_wp
      !$omp parallel do num_threads(team_size(n, rows, threads)) private(k, m)
      do j = 1, rows
         block
            real(wp) :: outflow(n)

            do k = 1, size(earlier, 3)
               call multiply_row(n, rows, east, south, sink, earlier(:, :, k), j, outflow)
               load(k, j) = dot(n, earlier(:, j, k), b(:, j))
               do m = k, size(earlier, 3)
                  energy(m, k, j) = dot(n, earlier(:, j, m), outflow)
               end do
            end do
         end block
      end do
      weights = best_weights(sum(energy, 3), sum(load, 2))
      !$omp parallel do num_threads(team_size(n, rows, threads)) private(k)
      do j = 1, rows
         x(:, j) = 0.0_wp
         do k = 1, size(earlier, 3)
            x(:, j) = x(:, j) + weights(k)*earlier(:, j, k)
         end do
      end do
   end subroutine guess_from_earlier

   !> Solve energy weights = load by Cholesky's method, with no weight for a dependent solution.
   pure function best_weights(energy, load) result(weights)
      real(wp), intent(in) :: energy(:, :) !< the lower triangle is used
      real(wp), intent(in) :: load(:)
      real(wp) :: weights(size(load)), lower(size(load), size(load)), reciprocal(size(load))
      integer :: k

      lower = 0.0_wp
      do k = 1, size(load)
         lower(k:, k) = energy(k:, k) - matmul(lower(k:, :k - 1), lower(k, :k - 1))
         reciprocal(k) = 0.0_wp
         if (lower(k, k) > max(least_novelty*energy(k, k), tiny(1.0_wp))) then
            reciprocal(k) = 1.0_wp/sqrt(lower(k, k))
         end if
         lower(k:, k) = lower(k:, k)*reciprocal(k)
         weights(k) = (load(k) - dot_product(lower(k, :k - 1), weights(:k - 1)))*reciprocal(k)
      end do
      do k = size(load), 1, -1
         weights(k) = (weights(k) - dot_product(lower(k + 1:, k), weights(k + 1:)))*reciprocal(k)
      end do
   end function best_weights

   !> Iterate until the absolute residuals sum to no more than `goal`, or `most` times. A second
   !> call with the same arrays goes on where the first stopped.
   subroutine iterate_cg(n, rows, east, south, sink, pivots, coarse, goal, most, threads, x, &
                         residual, direction, scratch, alignment, remaining, iterations)
      integer, intent(in) :: n, rows, most, threads
      real(wp), intent(in) :: east(n, rows), south(n, rows), sink(n, rows)
      real(wp), intent(in) :: pivots(n, rows) !< with `coarse`, from `build_grids`
      real(wp), contiguous, intent(inout) :: coarse(:)
      real(wp), intent(in) :: goal
      real(wp), intent(inout) :: x(n, rows), residual(n, rows)
      real(wp), intent(inout) :: direction(n, rows), scratch(n, rows) !< at first, finite values
      real(wp), intent(inout) :: alignment !< residual . preconditioned residual; at first, zero
      real(wp), intent(out) :: remaining !< the sum of the absolute residuals; NaN on breakdown
      integer, intent(out) :: iterations
      real(wp) :: by_row(rows), last_alignment, memory, length
      integer :: j, team

      team = team_size(n, rows, threads)
      iterations = 0
      do
         iterations = iterations + 1
         call v_cycle(n, rows, east, south, pivots, residual, threads, scratch, coarse)
         !$omp parallel do num_threads(team)
         do j = 1, rows
            by_row(j) = dot(n, residual(:, j), scratch(:, j))
         end do
         last_alignment = alignment
         alignment = sum(by_row)
         memory = 0.0_wp
         if (last_alignment > 0.0_wp) memory = alignment/last_alignment

         !$omp parallel num_threads(team)
         !$omp do
         do j = 1, rows
            direction(:, j) = scratch(:, j) + memory*direction(:, j)
         end do
         !$omp do
         do j = 1, rows
            call multiply_row(n, rows, east, south, sink, direction, j, scratch(:, j))
            by_row(j) = dot(n, direction(:, j), scratch(:, j))
         end do
         !$omp end parallel
         length = alignment/sum(by_row)

         !$omp parallel do num_threads(team)
         do j = 1, rows
            x(:, j) = x(:, j) + length*direction(:, j)
            residual(:, j) = residual(:, j) - length*scratch(:, j)
            by_row(j) = absolute_sum(n, residual(:, j))
         end do
         remaining = sum(by_row)
         if (.not. remaining > goal .or. iterations >= most) exit
      end do
   end subroutine iterate_cg
end module conjugate_gradients
