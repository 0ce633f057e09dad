!> The layered grid, with flat arrays. `extent` is (columns, rows, layers). `levels` holds the top
!> and then the bottoms. `choices` is the mean, the vertical rule, and the next three parts of a
!> `method`, and `shares` its three reals. An array that is not needed has one value.
module layered_model
   implicit none(type, external)
   private
   public :: balance, temper, relax, terms, stop_terms, hold

contains

   subroutine balance(extent, choices, shares, flags, levels, full, weight, wall, elastic, &
                      drainable, per_time, head, change, inflow, sink, faces, flows, noise, n, &
                      surfaces, links, weights, walls, stores, sides, layers)
      use, intrinsic :: iso_c_binding, only: c_double
      use layered_arguments, only: ground_of, method_of
      use layered_flow, only: balance_layers
      !f2py threadsafe
      integer, intent(in) :: n, surfaces, links, weights, walls, stores, sides, layers
      integer, intent(in) :: extent(3), choices(5)
      integer, target, intent(in) :: flags(n)
      real(c_double), target, intent(in) :: levels(surfaces), full(links), weight(weights)
      real(c_double), target, intent(in) :: wall(walls), elastic(stores), drainable(stores)
      real(c_double), intent(in) :: shares(3), per_time, head(n), change(n)
      real(c_double), intent(inout) :: inflow(n), sink(n), faces(links, sides), flows(2, 2, layers)
      real(c_double), intent(out) :: noise(2)

      call balance_layers(ground_of(extent, flags, levels, full, weight, wall, elastic, &
                                    drainable), &
                          method_of(choices, shares), per_time, head, change, inflow, sink, &
                          faces, flows, noise)
   end subroutine balance

   subroutine temper(extent, choices, shares, flags, levels, full, weight, wall, elastic, &
                     drainable, per_time, head, change, correction, sink, faces, tempered, n, &
                     surfaces, links, weights, walls, stores, sides)
      use, intrinsic :: iso_c_binding, only: c_double
      use layered_arguments, only: ground_of, method_of
      use layered_update, only: temper_columns
      !f2py threadsafe
      integer, intent(in) :: n, surfaces, links, weights, walls, stores, sides
      integer, intent(in) :: extent(3), choices(5)
      integer, target, intent(in) :: flags(n)
      real(c_double), target, intent(in) :: levels(surfaces), full(links), weight(weights)
      real(c_double), target, intent(in) :: wall(walls), elastic(stores), drainable(stores)
      real(c_double), intent(in) :: shares(3), per_time, head(n), change(n), sink(n)
      real(c_double), intent(in) :: faces(links, sides)
      real(c_double), intent(inout) :: correction(n)
      integer, intent(out) :: tempered

      call temper_columns(ground_of(extent, flags, levels, full, weight, wall, elastic, &
                                    drainable), &
                          method_of(choices, shares), per_time, head, change, sink, faces(:, 1), &
                          faces(:, sides), correction, tempered)
   end subroutine temper

   subroutine relax(extent, choices, shares, flags, levels, full, weight, wall, elastic, &
                    drainable, per_time, head, change, order, free, first, shapes, values, reach, &
                    n, surfaces, links, weights, walls, stores, m)
      use, intrinsic :: iso_c_binding, only: c_double
      use layered_arguments, only: ground_of, method_of
      use layered_relax, only: relax_columns
      !f2py threadsafe
      integer, intent(in) :: n, surfaces, links, weights, walls, stores, m
      integer, intent(in) :: extent(3), choices(5), order(:), free(n), first(n + 1), shapes(m)
      integer, target, intent(in) :: flags(n)
      real(c_double), target, intent(in) :: levels(surfaces), full(links), weight(weights)
      real(c_double), target, intent(in) :: wall(walls), elastic(stores), drainable(stores)
      real(c_double), intent(in) :: shares(3), per_time, head(n), values(5, m), reach
      real(c_double), intent(inout) :: change(n)

      call relax_columns(ground_of(extent, flags, levels, full, weight, wall, elastic, drainable), &
                         method_of(choices, shares), per_time, order, free, first, shapes, values, &
                         reach, head, change)
   end subroutine relax

   subroutine terms(cells, shapes, accounts, values, floor, head, change, inflow, sink, gives, &
                    flows, noise, m, n, books)
      use, intrinsic :: iso_c_binding, only: c_double
      use layered_flow, only: add_terms
      !f2py threadsafe
      integer, intent(in) :: m, n, books, cells(m), shapes(m), accounts(m)
      real(c_double), intent(in) :: values(5, m), floor, head(n), change(n)
      real(c_double), intent(inout) :: inflow(n), sink(n), gives(m), flows(2, books), noise(2)

      call add_terms(cells, shapes, accounts, values, floor, head, change, inflow, sink, gives, &
                     flows, noise)
   end subroutine terms

   subroutine stop_terms(cells, shapes, values, head, change, correction, stopped, m, n)
      use, intrinsic :: iso_c_binding, only: c_double
      use layered_update, only: stop_at_ramps
      !f2py threadsafe
      integer, intent(in) :: m, n, cells(m), shapes(m)
      real(c_double), intent(in) :: values(5, m), head(n), change(n)
      real(c_double), intent(inout) :: correction(n)
      integer, intent(out) :: stopped

      stopped = 0
      call stop_at_ramps(cells, shapes, values, head, change, correction, stopped)
   end subroutine stop_terms

   subroutine hold(cells, strides, inflow, sink, faces, gives, m, n, links, sides)
      use, intrinsic :: iso_c_binding, only: c_double
      use layered_flow, only: hold_cells
      !f2py threadsafe
      integer, intent(in) :: m, n, links, sides, cells(m), strides(:)
      real(c_double), intent(inout) :: inflow(n), sink(n), faces(links, sides)
      real(c_double), intent(out) :: gives(m)

      call hold_cells(cells, strides, n, sides, inflow, sink, faces, gives)
   end subroutine hold
end module layered_model
