!> The grid's equations, with flat arrays.
!>
!> f2py passes no derived type. So each `describe` takes the members of one by name, and gives its
!> bits as a `record`, which the other procedures take. A record points at the caller's arrays,
!> which must outlive it. They are `inout` so that f2py refuses one that it would have to copy.
module grid_model
   use, intrinsic :: iso_c_binding, only: c_double
   use grid_boundaries, only: boundary_terms, stop_at_ramps
   use grid_damping, only: damp_columns
   use grid_faces, only: method, means, dewaterings, storage_rules
   use grid_flow, only: balance_cells, summarise_heads
   use grid_network, only: cell_network, label_regions
   use grid_relaxation, only: relax_columns
   use named_values, only: position
   implicit none(type, external)
   private
   public :: describe_cells, describe_method, describe_terms, balance, damp, relax, extent, regions

contains

   subroutine describe_cells(columns, rows, layers, flags, fixed, top, bottom, full, weight, &
                             upper_share, barrier, elastic, drainable, forth, back, sink, record)
      integer, intent(in) :: columns, rows, layers
      integer, contiguous, target, intent(inout) :: flags(:), fixed(:)
      real(c_double), contiguous, target, intent(inout) :: top(:), bottom(:), full(:, :)
      real(c_double), contiguous, target, intent(inout) :: weight(:, :), upper_share(:)
      real(c_double), contiguous, target, intent(inout) :: barrier(:, :), elastic(:), drainable(:)
      real(c_double), contiguous, target, intent(inout) :: forth(:, :), back(:, :), sink(:)
      integer, intent(out) :: record(320)
      type(cell_network) :: g

      g = cell_network(columns, rows, layers, size(full, 2), [1, columns, columns*rows], flags, &
                       fixed, top, bottom, full, weight, upper_share, barrier, elastic, drainable, &
                       forth, back, sink)
      record(:storage_size(g)/storage_size(record)) = transfer(g, record)
   end subroutine describe_cells

   subroutine describe_method(mean, dewatering, storage_rule, perched, free_drainage, picard, &
                              per_time, rounding, residual_saturation, least_slope, record)
      character(len=*), intent(in) :: mean, dewatering, storage_rule
      logical, intent(in) :: perched, free_drainage, picard
      real(c_double), intent(in) :: per_time, rounding, residual_saturation, least_slope
      integer, intent(out) :: record(320)
      type(method) :: how

      how = method(position(means, mean), position(dewaterings, dewatering), &
                   position(storage_rules, storage_rule), perched, free_drainage, picard, &
                   per_time, rounding, residual_saturation, least_slope)
      record(:storage_size(how)/storage_size(record)) = transfer(how, record)
   end subroutine describe_method

   subroutine describe_terms(cells, account, ramp, rate, conductance, stage, low, high, gives, &
                             record)
      integer, contiguous, target, intent(inout) :: cells(:), account(:), ramp(:)
      real(c_double), contiguous, target, intent(inout) :: rate(:), conductance(:), stage(:)
      real(c_double), contiguous, target, intent(inout) :: low(:), high(:), gives(:)
      integer, intent(out) :: record(320)
      type(boundary_terms) :: t

      t = boundary_terms(cells, account, ramp, rate, conductance, stage, low, high, gives)
      record(:storage_size(t)/storage_size(record)) = transfer(t, record)
   end subroutine describe_terms

   subroutine balance(cells, how, terms, head, change, start, threads, storage_account, &
                      fixed_account, inflow, flows, from_below, gained, lost, residual, noise, &
                      stored_noise, n)
      !f2py threadsafe
      integer, intent(in) :: cells(:), how(:), terms(:), n, threads
      integer, intent(in) :: storage_account, fixed_account
      real(c_double), intent(in) :: head(n), change(n), start(n)
      real(c_double), intent(inout) :: inflow(n), flows(:, :, :), from_below(:, :)
      real(c_double), intent(out) :: gained, lost, residual, noise, stored_noise

      call balance_cells(transfer(cells, cell_network()), transfer(how, method()), &
                         transfer(terms, boundary_terms()), start, head, change, threads, &
                         storage_account, fixed_account, inflow, flows, from_below, residual, &
                         noise, stored_noise)
      gained = sum(flows(1, :, :))
      lost = sum(flows(2, :, :))
   end subroutine balance

   subroutine damp(cells, how, terms, head, change, correction, damped, n)
      !f2py threadsafe
      integer, intent(in) :: cells(:), how(:), terms(:), n
      real(c_double), intent(in) :: head(n), change(n)
      real(c_double), intent(inout) :: correction(n)
      logical, intent(out) :: damped

      damped = .false.
      call damp_columns(transfer(cells, cell_network()), transfer(how, method()), head, change, &
                        correction, damped)
      call stop_at_ramps(transfer(terms, boundary_terms()), head, change, correction, damped)
   end subroutine damp

   subroutine relax(cells, how, terms, head, change, order, free, by_cell, first, sources, reach, n)
      !f2py threadsafe
      integer, intent(in) :: cells(:), how(:), terms(:), n
      integer, intent(in) :: order(:), free(n), by_cell(:), first(n + 1)
      real(c_double), intent(in) :: head(n), sources(n), reach
      real(c_double), intent(inout) :: change(n)

      call relax_columns(transfer(cells, cell_network()), transfer(how, method()), &
                         transfer(terms, boundary_terms()), order, free, by_cell, first, sources, &
                         reach, head, change)
   end subroutine relax

   subroutine extent(counted, error, scale, start, head, change, threads, ratio, moved, lowest, &
                     highest, n)
      !f2py threadsafe
      integer, parameter :: byte = 1
      integer, intent(in) :: n, threads
      integer(byte), intent(in) :: counted(n)
      real(c_double), intent(in) :: error(n), scale(n), start(n), head(n), change(n)
      real(c_double), intent(out) :: ratio, moved, lowest, highest

      call summarise_heads(counted, error, scale, start, head, change, threads, ratio, moved, &
                           lowest, highest)
   end subroutine extent

   subroutine regions(strides, full, region, n, links)
      !f2py threadsafe
      integer, intent(in) :: n, links, strides(:)
      real(c_double), intent(in) :: full(links)
      integer, intent(out) :: region(n)

      call label_regions(n, strides, full, region)
   end subroutine regions
end module grid_model
