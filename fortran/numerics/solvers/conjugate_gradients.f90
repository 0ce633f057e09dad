!> Preconditioned conjugate gradients for the system of `five_point`, and their first guess.
!>
!> Given the even rows, the odd ones can be solved exactly. So the iteration is of the even rows
!> alone, and its vectors are half as long. The multigrid cycle ends by solving the odd rows, which
!> yields the product with the matrix for next to nothing (as in Eisenstat, 1981). The caller must
!> judge the result by its true residual, from which the one carried here drifts by rounding.
!>
!> Sums are taken row by row and then over the rows, so threads do not change them.
module conjugate_gradients
   use five_point, only: team_size, last_of, multiply_row, dot, absolute_sum
   use grid_lines, only: add_to_row, factors_width, line_width, solve_line, to_line
   use kinds, only: wp
   use multigrid, only: grid_level, level_in, v_cycle
   implicit none(type, external)
   private
   public :: guess_from_earlier, iterate_cg

   !> An earlier solution is left out if the others span all but this share of its energy: the
   !> rest is then too near the rounding error of the sums.
   real(wp), parameter :: least_novelty = 1.0e-13_wp
   !> The vectors of the iteration, which take the place of the finest grid's b and x.
   integer, parameter :: solution = 1, residual = 2, direction = 3, outflow = 4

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
            real(wp) :: product_row(n)

            do k = 1, size(earlier, 3)
               call multiply_row(n, rows, east, south, sink, earlier(:, :, k), j, product_row)
               load(k, j) = dot(n, earlier(:, j, k), b(:, j))
               do m = k, size(earlier, 3)
                  energy(m, k, j) = dot(n, earlier(:, j, m), product_row)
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

   !> Iterate until the absolute residuals sum to no more than `goal`, or `most` times in all, and
   !> add the solution for b to x. A call that stops short of both, at `until`, can be taken up.
   subroutine iterate_cg(columns, rows, b, goal, until, most, threads, work, x, alignment, done, &
                         finished)
      integer, intent(in) :: columns, rows, until, most, threads
      real(wp), intent(in) :: b(columns, rows), goal
      real(wp), contiguous, target, intent(inout) :: work(:) !< from `build_grids`
      real(wp), intent(inout) :: x(columns, rows)
      real(wp), intent(inout) :: alignment !< residual . preconditioned residual; at first, zero
      integer, intent(inout) :: done !< the iterations so far
      logical, intent(out) :: finished
      real(wp) :: last_alignment, memory, energy, remaining
      type(grid_level) :: g, coarse
      integer :: n, team

      n = line_width(columns)
      team = team_size(n, rows, threads)
      g = level_in(work, n, rows)
      if (done == 0) call reduce(columns, n, rows, g%south, g%factors, b, team, g%vectors)
      do
         done = done + 1
         remaining = 0.0_wp
         if (rows > 1) then
            coarse = level_in(g%coarser, n, (rows + 1)/2)
            last_alignment = alignment
            call restrict(n, rows, g%south, g%factors, g%vectors, team, coarse%b, alignment)
            call v_cycle(coarse, threads)
            alignment = alignment + dot_of_rows(n, coarse%rows, coarse%b, coarse%x, team)
            memory = 0.0_wp
            if (last_alignment > 0.0_wp) memory = alignment/last_alignment
            call turn(n, rows, g%south, g%factors, coarse%x, memory, team, g%vectors, energy)
            ! Without energy the residual is zero, or rounding has taken over.
            if (energy > 0.0_wp) call move(n, rows/2, alignment/energy, team, g%vectors, remaining)
         end if
         finished = .not. remaining > goal .or. done >= most
         if (finished .or. done >= until) exit
      end do
      if (finished) call restore(columns, n, rows, g%south, g%factors, b, g%vectors, team, x)
   end subroutine iterate_cg

   !> Start from zero on the even rows. Their residual is what solving the odd ones leaves.
   subroutine reduce(columns, n, rows, south, factors, b, bands, vectors)
      integer, intent(in) :: columns, n, rows, bands
      real(wp), intent(in) :: south(n, rows), factors(factors_width(n), rows), b(columns, rows)
      real(wp), intent(out) :: vectors(n, rows/2, 4)
      integer :: band, k, j

      !$omp parallel do num_threads(bands) private(k, j)
      do band = 1, bands
         block
            real(wp) :: odd(n, 0:1)

            do k = last_of(band - 1, bands, rows/2), last_of(band, bands, rows/2)
               j = min(2*k + 1, rows) ! past the edge, any row serves: nothing joins it
               call to_line(columns, b(:, j), odd(:, mod(k, 2)))
               call solve_line(n, factors(:, j), odd(:, mod(k, 2)))
               if (k == last_of(band - 1, bands, rows/2)) cycle
               vectors(:, k, solution) = 0.0_wp
               vectors(:, k, direction:outflow) = 0.0_wp
               call to_line(columns, b(:, 2*k), vectors(:, k, residual))
               vectors(:, k, residual) = vectors(:, k, residual) + south(:, 2*k)*odd(:, mod(k, 2)) &
                                         + south(:, 2*k - 1)*odd(:, mod(k + 1, 2))
            end do
         end block
      end do
   end subroutine reduce

   !> The way down from the finest grid: solve the even rows, and give what that leaves on the odd.
   subroutine restrict(n, rows, south, factors, vectors, bands, coarse_b, alignment)
      integer, intent(in) :: n, rows, bands
      real(wp), intent(in) :: south(n, rows), factors(factors_width(n), rows), vectors(n, rows/2, 4)
      real(wp), intent(out) :: coarse_b(n, (rows + 1)/2)
      real(wp), intent(out) :: alignment !< the even rows' part of it
      real(wp) :: by_row((rows + 1)/2)
      integer :: band, k, before

      !$omp parallel do num_threads(bands) private(k, before)
      do band = 1, bands
         block
            real(wp) :: even(n, 0:1)

            before = last_of(band - 1, bands, size(by_row))
            do k = before, last_of(band, bands, size(by_row))
               if (k < 1 .or. k > rows/2) then
                  even(:, mod(k, 2)) = 0.0_wp
               else
                  even(:, mod(k, 2)) = vectors(:, k, residual)
                  call solve_line(n, factors(:, 2*k), even(:, mod(k, 2)))
               end if
               if (k == before) cycle
               by_row(k) = dot(n, even(:, mod(k, 2)), vectors(:, min(k, rows/2), residual))
               coarse_b(:, k) = south(:, max(2*k - 2, 1))*even(:, mod(k + 1, 2)) &
                                + south(:, 2*k - 1)*even(:, mod(k, 2))
            end do
         end block
      end do
      alignment = sum(by_row)
   end subroutine restrict

   !> The way up, which gives the next direction and its outflow. The even rows are solved between
   !> the coarse heads, so their outflow differs from the residual only as the odd rows then move.
   subroutine turn(n, rows, south, factors, coarse_x, memory, bands, vectors, energy)
      integer, intent(in) :: n, rows, bands
      real(wp), intent(in) :: south(n, rows), factors(factors_width(n), rows)
      real(wp), intent(in) :: coarse_x(n, (rows + 1)/2), memory
      real(wp), intent(inout) :: vectors(n, rows/2, 4)
      real(wp), intent(out) :: energy !< direction . outflow
      real(wp) :: by_row(rows/2)
      integer :: band, k, before, new, old

      !$omp parallel do num_threads(bands) private(k, before, new, old)
      do band = 1, bands
         block
            real(wp) :: even(n, 0:1), fall(n, 0:1)

            before = last_of(band - 1, bands, rows/2)
            do k = before, last_of(band, bands, rows/2) + 1
               new = mod(k, 2)
               old = 1 - new
               if (k < 1 .or. k > rows/2) then
                  even(:, new) = 0.0_wp
               else
                  even(:, new) = vectors(:, k, residual) + south(:, 2*k - 1)*coarse_x(:, k) &
                                 + south(:, 2*k)*coarse_x(:, min(k + 1, size(coarse_x, 2)))
                  call solve_line(n, factors(:, 2*k), even(:, new))
               end if
               if (k == before) cycle
               if (k > size(coarse_x, 2)) then
                  fall(:, new) = 0.0_wp
               else
                  fall(:, new) = south(:, max(2*k - 2, 1))*even(:, old) &
                                 + south(:, 2*k - 1)*even(:, new)
                  call solve_line(n, factors(:, 2*k - 1), fall(:, new))
                  fall(:, new) = coarse_x(:, k) - fall(:, new)
               end if
               if (k == before + 1) cycle
               vectors(:, k - 1, direction) = even(:, old) + memory*vectors(:, k - 1, direction)
               vectors(:, k - 1, outflow) = vectors(:, k - 1, residual) &
                                            + south(:, 2*k - 3)*fall(:, old) &
                                            + south(:, 2*k - 2)*fall(:, new) &
                                            + memory*vectors(:, k - 1, outflow)
               by_row(k - 1) = dot(n, vectors(:, k - 1, direction), vectors(:, k - 1, outflow))
            end do
         end block
      end do
      energy = sum(by_row)
   end subroutine turn

   subroutine move(n, rows, length, team, vectors, remaining)
      integer, intent(in) :: n, rows, team
      real(wp), intent(in) :: length
      real(wp), intent(inout) :: vectors(n, rows, 4)
      real(wp), intent(out) :: remaining !< the sum of the absolute residuals
      real(wp) :: by_row(rows)
      integer :: k

      !$omp parallel do num_threads(team)
      do k = 1, rows
         vectors(:, k, solution) = vectors(:, k, solution) + length*vectors(:, k, direction)
         vectors(:, k, residual) = vectors(:, k, residual) - length*vectors(:, k, outflow)
         by_row(k) = absolute_sum(n, vectors(:, k, residual))
      end do
      remaining = sum(by_row)
   end subroutine move

   !> Add the even rows' solution to x, and that of the odd rows between them.
   subroutine restore(columns, n, rows, south, factors, b, even, team, x)
      integer, intent(in) :: columns, n, rows, team
      real(wp), intent(in) :: south(n, rows), factors(factors_width(n), rows), b(columns, rows)
      real(wp), intent(in) :: even(n, rows/2)
      real(wp), intent(inout) :: x(columns, rows)
      integer :: j

      !$omp parallel do num_threads(team)
      do j = 1, rows, 2
         block
            real(wp) :: odd(n)

            call to_line(columns, b(:, j), odd)
            if (j > 1) odd = odd + south(:, j - 1)*even(:, j/2)
            if (j < rows) odd = odd + south(:, j)*even(:, j/2 + 1)
            call solve_line(n, factors(:, j), odd)
            call add_to_row(columns, odd, x(:, j))
            if (j < rows) call add_to_row(columns, even(:, j/2 + 1), x(:, j + 1))
         end block
      end do
   end subroutine restore

   real(wp) function dot_of_rows(n, rows, a, b, team)
      integer, intent(in) :: n, rows, team
      real(wp), intent(in) :: a(n, rows), b(n, rows)
      real(wp) :: by_row(rows)
      integer :: j

      !$omp parallel do num_threads(team)
      do j = 1, rows
         by_row(j) = dot(n, a(:, j), b(:, j))
      end do
      dot_of_rows = sum(by_row)
   end function dot_of_rows
end module conjugate_gradients
