!> The grid model. Arrays are (column, row), and the last index of `faces` is east, south.
module grid_model
   implicit none(type, external)
   private
   public :: conductances, saturate, balance, leak, survey

contains

   subroutine conductances(n, rows, along_x, along_y, dx, dy, faces)
      use, intrinsic :: iso_c_binding, only: c_double
      use grid_flow, only: face_conductances
      !f2py threadsafe
      integer, intent(in) :: n, rows
      real(c_double), intent(in) :: along_x(n, rows), along_y(n, rows), dx(n), dy(rows)
      real(c_double), intent(inout) :: faces(n, rows, 2)

      call face_conductances(along_x, along_y, dx, dy, faces(:, :, 1), faces(:, :, 2))
   end subroutine conductances

   subroutine saturate(n, rows, unit_faces, base, film, head, change, faces)
      use, intrinsic :: iso_c_binding, only: c_double
      use grid_flow, only: saturate_faces
      !f2py threadsafe
      integer, intent(in) :: n, rows
      real(c_double), intent(in) :: unit_faces(n, rows, 2), base(n, rows), film
      real(c_double), intent(in) :: head(n, rows), change(n, rows)
      real(c_double), intent(inout) :: faces(n, rows, 2)

      call saturate_faces(n, rows, unit_faces, base, film, head, change, faces)
   end subroutine saturate

   subroutine balance(n, rows, faces, capacity, per_time, start, head, change, threads, inflow, &
                      sink, totals)
      use, intrinsic :: iso_c_binding, only: c_double
      use grid_flow, only: balance_cells
      !f2py threadsafe
      integer, intent(in) :: n, rows, threads
      real(c_double), intent(in) :: faces(n, rows, 2), capacity(n, rows), per_time
      real(c_double), intent(in) :: start(n, rows), head(n, rows), change(n, rows)
      real(c_double), intent(inout) :: inflow(n, rows), sink(n, rows)
      real(c_double), intent(out) :: totals(4)

      call balance_cells(n, rows, faces(:, :, 1), faces(:, :, 2), capacity, per_time, start, &
                         head, change, threads, inflow, sink, totals)
   end subroutine balance

   !> Here the grid's arrays are flat.
   subroutine leak(links, n, cells, conductance, stage, bed, head, change, inflow, sink, totals)
      use, intrinsic :: iso_c_binding, only: c_double
      use grid_flow, only: add_links
      !f2py threadsafe
      integer, intent(in) :: links, n, cells(links)
      real(c_double), intent(in) :: conductance(links), stage(links), bed(links)
      real(c_double), intent(in) :: head(n), change(n)
      real(c_double), intent(inout) :: inflow(n), sink(n)
      real(c_double), intent(out) :: totals(4)

      call add_links(cells, conductance, stage, bed, head, change, inflow, sink, totals)
   end subroutine leak

   subroutine survey(n, rows, faces, sink, inflow, start, head, change, threads, found)
      use, intrinsic :: iso_c_binding, only: c_double
      use grid_flow, only: survey_heads
      !f2py threadsafe
      integer, intent(in) :: n, rows, threads
      real(c_double), intent(in) :: faces(n, rows, 2), sink(n, rows), inflow(n, rows)
      real(c_double), intent(in) :: start(n, rows), head(n, rows), change(n, rows)
      real(c_double), intent(out) :: found(4)

      call survey_heads(n, rows, faces(:, :, 1), faces(:, :, 2), sink, inflow, start, head, &
                        change, threads, found)
   end subroutine survey
end module grid_model
