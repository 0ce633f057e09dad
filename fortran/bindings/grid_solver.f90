!> The grid's solvers. Arrays are (column, row), and the last index of `faces` is east, south.
!> The caller owns all memory, so a solve can be left and taken up again.
module grid_solver
   implicit none(type, external)
   private
   public :: work_size, build, guess, iterate, subtract, sum_absolute, plan, factor, substitute

contains

   subroutine work_size(columns, rows, length)
      use multigrid, only: total_size
      integer, intent(in) :: columns, rows
      integer, intent(out) :: length

      length = total_size(columns, rows)
   end subroutine work_size

   subroutine build(n, rows, length, faces, sink, threads, work)
      use, intrinsic :: iso_c_binding, only: c_double
      use multigrid, only: build_grids
      !f2py threadsafe
      integer, intent(in) :: n, rows, length, threads
      real(c_double), intent(in) :: faces(n, rows, 2), sink(n, rows)
      real(c_double), intent(inout) :: work(length)

      call build_grids(n, rows, faces(:, :, 1), faces(:, :, 2), sink, threads, work)
   end subroutine build

   subroutine guess(n, rows, kept, faces, sink, b, earlier, threads, x)
      use, intrinsic :: iso_c_binding, only: c_double
      use conjugate_gradients, only: guess_from_earlier
      !f2py threadsafe
      integer, intent(in) :: n, rows, kept, threads
      real(c_double), intent(in) :: faces(n, rows, 2), sink(n, rows), b(n, rows)
      real(c_double), intent(in) :: earlier(n, rows, kept)
      real(c_double), intent(inout) :: x(n, rows)

      call guess_from_earlier(n, rows, faces(:, :, 1), faces(:, :, 2), sink, b, earlier, threads, x)
   end subroutine guess

   subroutine iterate(n, rows, length, b, goal, until, most, threads, work, x, last_alignment, &
                      last_done, alignment, done, finished)
      use, intrinsic :: iso_c_binding, only: c_double
      use conjugate_gradients, only: iterate_cg
      !f2py threadsafe
      integer, intent(in) :: n, rows, length, until, most, threads, last_done
      real(c_double), intent(in) :: b(n, rows), goal, last_alignment
      real(c_double), intent(inout) :: work(length), x(n, rows)
      real(c_double), intent(out) :: alignment
      integer, intent(out) :: done
      logical, intent(out) :: finished

      alignment = last_alignment
      done = last_done
      call iterate_cg(n, rows, b, goal, until, most, threads, work, x, alignment, done, finished)
   end subroutine iterate

   subroutine subtract(n, rows, faces, sink, x, threads, residual, remaining)
      use, intrinsic :: iso_c_binding, only: c_double
      use five_point, only: subtract_product
      !f2py threadsafe
      integer, intent(in) :: n, rows, threads
      real(c_double), intent(in) :: faces(n, rows, 2), sink(n, rows), x(n, rows)
      real(c_double), intent(inout) :: residual(n, rows)
      real(c_double), intent(out) :: remaining

      call subtract_product(n, rows, faces(:, :, 1), faces(:, :, 2), sink, x, threads, residual, &
                            remaining)
   end subroutine subtract

   subroutine sum_absolute(n, values, total)
      use, intrinsic :: iso_c_binding, only: c_double
      use five_point, only: absolute_sum
      !f2py threadsafe
      integer, intent(in) :: n
      real(c_double), intent(in) :: values(n)
      real(c_double), intent(out) :: total

      total = absolute_sum(n, values)
   end subroutine sum_absolute

   subroutine plan(extent, boxes, sizes)
      use, intrinsic :: iso_c_binding, only: c_double
      use nested_dissection, only: plan_boxes
      !f2py threadsafe
      integer, intent(in) :: extent(2)
      integer, intent(inout) :: boxes(:, :)
      real(c_double), intent(out) :: sizes(4)

      call plan_boxes(extent, boxes, sizes)
   end subroutine plan

   !> Here and in `substitute` the grid's arrays are flat. The boxes may be given in instalments.
   subroutine factor(extent, east, south, sink, boxes, side, place, links, stack, factors, depth, &
                     length)
      use, intrinsic :: iso_c_binding, only: c_double
      use nested_dissection, only: factor_box
      !f2py threadsafe
      integer, intent(in) :: extent(2), boxes(:, :), side, depth, length
      real(c_double), intent(in) :: east(:), south(:), sink(:)
      integer, intent(inout) :: place(:)
      real(c_double), intent(inout) :: links(side*side), stack(depth), factors(length)
      integer :: box

      do box = 1, size(boxes, 2)
         call factor_box(extent, east, south, sink, boxes(:, box), side, place, links, stack, &
                         factors)
      end do
   end subroutine factor

   subroutine substitute(extent, boxes, side, factors, x, length)
      use, intrinsic :: iso_c_binding, only: c_double
      use nested_dissection, only: solve_boxes
      !f2py threadsafe
      integer, intent(in) :: extent(2), boxes(:, :), side, length
      real(c_double), intent(in) :: factors(length)
      real(c_double), intent(inout) :: x(:)

      call solve_boxes(extent, boxes, side, factors, x)
   end subroutine substitute
end module grid_solver
