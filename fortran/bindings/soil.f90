!> Richards' equation in a layered column.
module soil_column
   use, intrinsic :: iso_c_binding, only: c_double
   implicit none(type, external)
   private
   public :: advance

contains

   !> Take a run further. See soil_flow and soil_steps for the arguments.
   subroutine advance(cubics, scales, table_of, height, cell_layer, ends, limits, roots, periods, &
                      slots, tolerance, effort, heads, clock, counts, saved_heads, &
                      saved_totals, nodes, saves, status)
      !f2py threadsafe
      use, intrinsic :: ieee_arithmetic, only: ieee_set_underflow_mode, &
                                               ieee_support_underflow_control
      use soil_flow, only: column, lay_out
      use soil_newton, only: drive
      use soil_steps, only: progress, take_steps
      real(c_double), intent(in) :: cubics(:, :, :, :)
      !> For each table: the air entry's head, the unit of suction, and the last knot's x and head.
      real(c_double), intent(in) :: scales(:, :)
      integer, intent(in) :: table_of(:) !< each layer
      real(c_double), intent(in) :: height(:)
      integer, intent(in) :: cell_layer(:)
      integer, intent(in) :: ends(3) !< the kinds of top and base, and the nodes that have roots
      real(c_double), intent(in) :: limits(6) !< driest, deepest pond, and Feddes's four heads
      real(c_double), intent(in) :: roots(:)
      !> For each: its length, the top's value, the two demands, and the base's value.
      real(c_double), intent(in) :: periods(:, :)
      integer, intent(in) :: slots(:)
      real(c_double), intent(in) :: tolerance
      integer, intent(in) :: effort, nodes, saves
      real(c_double), intent(inout) :: heads(nodes)
      real(c_double), intent(inout) :: clock(9) !< time into the period, next step, owed, totals
      integer, intent(inout) :: counts(5) !< period, steps, steps rejected, iterations, worst node
      real(c_double), intent(inout) :: saved_heads(nodes, saves), saved_totals(7, saves)
      integer, intent(out) :: status
      real(c_double), allocatable, target :: tables(:, :, :, :)
      type(column) :: site
      type(progress) :: at
      type(drive), allocatable :: drives(:)
      integer :: k

      ! Fluxes underflow in dry soil, and subnormal arithmetic is slow.
      if (ieee_support_underflow_control(tolerance)) call ieee_set_underflow_mode(gradual=.false.)
      allocate (tables, source=cubics)
      allocate (site%soils(size(table_of)), drives(size(periods, 2)))
      do k = 1, size(table_of)
         site%soils(k)%entry = scales(1, table_of(k))
         site%soils(k)%per_unit = 1.0_c_double/scales(2, table_of(k))
         site%soils(k)%last = nearest(scales(3, table_of(k)), -1.0_c_double)
         site%soils(k)%driest = scales(4, table_of(k))
         site%soils(k)%cubics => tables(:, :, :, table_of(k))
      end do
      call lay_out(site, height, cell_layer)
      site%top = ends(1)
      site%base = ends(2)
      site%roots = roots(:ends(3))
      site%driest = limits(1)
      site%deepest_pond = limits(2)
      site%feddes = limits(3:)
      do k = 1, size(drives)
         drives(k) = drive(periods(2, k), periods(3, k), periods(4, k), periods(5, k))
      end do
      at = progress(counts(1), clock(1), clock(2), clock(3), clock(4:), 0, 0, 0, counts(5))
      call take_steps(site, periods(1, :), drives, slots, tolerance, effort, heads, at, &
                      saved_heads, saved_totals, status)
      clock = [at%elapsed, at%step, at%owed, at%totals]
      counts = [at%period, at%steps, at%rejected, at%iterations, at%node]
   end subroutine advance
end module soil_column
