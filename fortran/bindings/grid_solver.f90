!> The grid's solvers. Arrays are (column, row).
!> The caller owns all memory, so a solve can be left and taken up again.
module grid_solver
   use, intrinsic :: iso_c_binding, only: c_double
   use conjugate_gradients, only: guess_from_earlier, iterate_cg
   use multigrid, only: build_grids, total_size
   use nested_dissection, only: factor_box, plan_boxes, plan_sizes, solve_boxes
   implicit none(type, external)
   private
   public :: work_size, build, guess, iterate, plan, factor, substitute

contains

   subroutine work_size(columns, rows, length)
      integer, intent(in) :: columns, rows
      integer, intent(out) :: length

      length = total_size(columns, rows)
   end subroutine work_size

   subroutine build(n, rows, length, east, south, sink, threads, work)
      !f2py threadsafe
      integer, intent(in) :: n, rows, length, threads
      real(c_double), intent(in) :: east(n, rows), south(n, rows), sink(n, rows)
      real(c_double), intent(inout) :: work(length)

      call build_grids(n, rows, east, south, sink, threads, work)
   end subroutine build

   subroutine guess(n, rows, kept, east, south, sink, b, earlier, threads, x)
      !f2py threadsafe
      integer, intent(in) :: n, rows, kept, threads
      real(c_double), intent(in) :: east(n, rows), south(n, rows), sink(n, rows), b(n, rows)
      real(c_double), intent(in) :: earlier(n, rows, kept)
      real(c_double), intent(inout) :: x(n, rows)

      call guess_from_earlier(n, rows, east, south, sink, b, earlier, threads, x)
   end subroutine guess

   subroutine iterate(n, rows, length, b, goal, until, most, threads, work, x, alignment, done, &
                      finished)
      !f2py threadsafe
      integer, intent(in) :: n, rows, length, until, most, threads
      real(c_double), intent(in) :: b(n, rows), goal
      real(c_double), intent(inout) :: work(length), x(n, rows), alignment
      integer, intent(inout) :: done
      !f2py intent(in, out) :: alignment, done
      logical, intent(out) :: finished

      call iterate_cg(n, rows, b, goal, until, most, threads, work, x, alignment, done, finished)
   end subroutine iterate

   subroutine plan(extent, boxes, box_count, factor_count, stack_size, side)
      !f2py threadsafe
      integer, intent(in) :: extent(2)
      integer, intent(inout) :: boxes(:, :)
      real(c_double), intent(out) :: box_count, factor_count, stack_size, side
      type(plan_sizes) :: sizes

      call plan_boxes(extent, [1, 1, extent], 0.0_c_double, boxes, sizes)
      box_count = sizes%boxes
      factor_count = sizes%factors
      stack_size = sizes%stack
      side = sizes%side
   end subroutine plan

   !> Here and in `substitute` the grid's arrays are flat. The boxes may be given in instalments.
   subroutine factor(extent, east, south, sink, boxes, side, place, links, stack, factors, depth, &
                     length)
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
      !f2py threadsafe
      integer, intent(in) :: extent(2), boxes(:, :), side, length
      real(c_double), intent(in) :: factors(length)
      real(c_double), intent(inout) :: x(:)

      call solve_boxes(extent, boxes, side, factors, x)
   end subroutine substitute
end module grid_solver
