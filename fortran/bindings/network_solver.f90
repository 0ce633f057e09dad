!> Algebraic multigrid for a grid whose arrays are flat. Its coarse networks live behind a handle,
!> which the caller must close. The grid's own arrays stay the caller's, and must outlive the
!> solves that follow `prepare`.
module network_solver
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_loc, c_long_long, c_null_ptr
   use algebraic_multigrid, only: level, drop_below, prepare_level, take_steps
   use cell_networks, only: multiply_grid
   implicit none(type, external)
   private
   public :: open_hierarchy, list_links, close_hierarchy, prepare, iterate, outflow

contains

   !> `slots` is how many directions the Krylov steps keep. The handle is 0 if memory runs out.
   subroutine open_hierarchy(cells, strides, symmetric, slots, handle)
      integer, intent(in) :: cells, strides(:), slots
      logical, intent(in) :: symmetric
      integer(c_long_long), intent(out) :: handle
      type(level), pointer :: top
      integer :: stat

      handle = 0
      allocate (top, stat=stat)
      if (stat /= 0) return
      top%symmetric = symmetric
      top%net%cells = cells
      top%net%ways = size(strides)
      top%net%links = cells*size(strides)
      top%net%strides(:size(strides)) = strides
      allocate (top%net%pivots(cells), stat=stat)
      if (stat == 0) allocate (top%group(cells), stat=stat)
      if (stat == 0) allocate (top%energies(slots), stat=stat)
      if (stat == 0) handle = transfer(c_loc(top), handle)
      if (stat /= 0) deallocate (top)
   end subroutine open_hierarchy

   !> Give the network links of its own, in place of a grid's. All three count from 1.
   subroutine list_links(handle, near, far, first)
      integer(c_long_long), intent(in) :: handle
      integer, intent(in) :: near(:), far(:), first(:)
      type(level), pointer :: top

      call c_f_pointer(transfer(handle, c_null_ptr), top)
      top%net%ways = 0
      top%net%links = size(near)
      top%net%from = near
      top%net%to = far
      top%net%first = first
   end subroutine list_links

   subroutine close_hierarchy(handle)
      integer(c_long_long), intent(in) :: handle
      type(level), pointer :: top

      call c_f_pointer(transfer(handle, c_null_ptr), top)
      call drop_below(top)
      deallocate (top)
   end subroutine close_hierarchy

   subroutine prepare(handle, forth, back, sink, anew, stat, links, n)
      !f2py threadsafe
      integer(c_long_long), intent(in) :: handle
      integer, intent(in) :: links, n
      real(c_double), target, intent(inout) :: forth(links), back(links), sink(n)
      logical, intent(in) :: anew
      integer, intent(out) :: stat
      type(level), pointer :: top

      call c_f_pointer(transfer(handle, c_null_ptr), top)
      top%net%forth => forth
      top%net%back => back
      top%net%sink => sink
      ! Finding groups takes memory for a while, and the directions are not needed meanwhile.
      if (anew .and. allocated(top%outflows)) deallocate (top%directions, top%outflows)
      call prepare_level(top, anew, stat)
   end subroutine prepare

   !> Go on from `done` steps, which is 0 for a new right-hand side.
   subroutine iterate(handle, goal, done, most, x, residual, remaining, steps, stat, n)
      !f2py threadsafe
      integer(c_long_long), intent(in) :: handle
      integer, intent(in) :: n, done, most
      real(c_double), intent(in) :: goal
      real(c_double), intent(inout) :: x(n), residual(n)
      real(c_double), intent(out) :: remaining
      integer, intent(out) :: steps, stat
      type(level), pointer :: top

      call c_f_pointer(transfer(handle, c_null_ptr), top)
      top%steps = done
      stat = 0
      remaining = -1
      if (.not. allocated(top%directions)) then
         allocate (top%directions(n, size(top%energies)), stat=stat)
         if (stat == 0) allocate (top%outflows(n, size(top%energies)), stat=stat)
      end if
      if (stat == 0) call take_steps(top, goal, most, x, residual, remaining)
      steps = top%steps
   end subroutine iterate

   subroutine outflow(strides, forth, back, sink, x, y, links, n)
      !f2py threadsafe
      integer, intent(in) :: strides(:), links, n
      real(c_double), intent(in) :: forth(links), back(links), sink(n), x(n)
      real(c_double), intent(out) :: y(n)

      call multiply_grid(n, strides, forth, back, sink, x, y)
   end subroutine outflow
end module network_solver
