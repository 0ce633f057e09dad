!> The terms that join cells to the world outside: wells, rivers, drains and their like.
!>
!> Each gives rate + conductance (stage - head). Either the head in it is kept between `low` and
!> `high`, or the whole is scaled to nothing as the head falls from the one to the other.
module grid_boundaries
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: boundary_terms, add_terms, term_flow, stop_at_ramps

   !> The arrays stay the caller's. Cells and accounts count from 0.
   type :: boundary_terms
      integer, pointer, contiguous :: cells(:) => null(), account(:) => null(), ramp(:) => null()
      real(wp), pointer, contiguous :: rate(:) => null(), conductance(:) => null()
      real(wp), pointer, contiguous :: stage(:) => null(), low(:) => null(), high(:) => null()
      real(wp), pointer, contiguous :: gives(:) => null() !< each inflow, from `add_terms`
   end type boundary_terms

   !> The kinds of ramp; any other is straight.
   integer, parameter :: clamped = 0, s_curve = 2, cubic = 3

contains

   subroutine add_terms(t, picard, least_slope, head, change, inflow, sink, flows, noise, &
                        stored_noise)
      type(boundary_terms), intent(in) :: t
      logical, intent(in) :: picard !< whether the slopes leave out how a ramp changes
      real(wp), intent(in) :: least_slope !< the share of its slope that an idle term keeps
      real(wp), contiguous, intent(in) :: head(0:), change(0:)
      real(wp), contiguous, intent(inout) :: inflow(0:), sink(0:)
      real(wp), intent(inout) :: flows(:, 0:, 0:), noise, stored_noise !< as of `balance_cells`
      real(wp) :: flow, slope
      integer :: k, cell, layer, plan

      plan = size(head)/size(flows, 3)
      do k = 1, size(t%cells)
         cell = t%cells(k)
         layer = cell/plan
         call term_flow(t, k, picard, least_slope, head(cell), change(cell), flow, slope)
         t%gives(k) = flow
         inflow(cell) = inflow(cell) + flow
         sink(cell) = sink(cell) + slope
         flows(1, t%account(k), layer) = flows(1, t%account(k), layer) + max(flow, 0.0_wp)
         flows(2, t%account(k), layer) = flows(2, t%account(k), layer) + max(-flow, 0.0_wp)
         noise = noise + slope*abs(change(cell))
         stored_noise = stored_noise + slope*abs(head(cell))
      end do
   end subroutine add_terms

   !> The inflow of term k, and how it falls with the head.
   pure subroutine term_flow(t, k, picard, least_slope, head, change, flow, slope)
      type(boundary_terms), intent(in) :: t
      integer, value :: k
      logical, value :: picard
      real(wp), value :: least_slope, head, change
      real(wp), intent(out) :: flow, slope
      real(wp) :: over, under, width, x, share, steep

      over = (head - t%low(k)) + change
      under = (t%high(k) - head) - change
      flow = t%rate(k) + t%conductance(k)*((t%stage(k) - head) - change)
      slope = max(t%conductance(k), 0.0_wp)
      if (t%ramp(k) == clamped) then
         if (min(over, under) >= 0) return
         flow = t%rate(k) + t%conductance(k)*(t%stage(k) - merge(t%high(k), t%low(k), under < 0))
         slope = least_slope*slope
         return
      end if
      width = t%high(k) - t%low(k)
      x = min(max(over/width, 0.0_wp), 1.0_wp)
      select case (t%ramp(k))
      case (s_curve)
         share = x*x*(3 - 2*x)
         steep = 6*x*(1 - x)
      case (cubic)
         share = x*x*(2 - x)
         steep = x*(4 - 3*x)
      case default
         share = x
         steep = 1.0_wp
      end select
      if (min(over, under) <= 0 .or. picard) steep = least_slope
      slope = max(share, least_slope)*slope + steep*abs(flow)/width
      flow = share*flow
   end subroutine term_flow

   !> Stop a head in the middle of a term's ramp if a correction would carry it right over.
   pure subroutine stop_at_ramps(t, head, change, correction, stopped)
      type(boundary_terms), intent(in) :: t
      real(wp), intent(in) :: head(0:), change(0:)
      real(wp), intent(inout) :: correction(0:)
      logical, intent(inout) :: stopped !< is set if any is
      real(wp) :: old, new
      integer :: k

      do k = 1, size(t%cells)
         if (t%ramp(k) == clamped .and. .not. t%conductance(k) > 0) cycle
         old = head(t%cells(k)) + change(t%cells(k))
         new = old + correction(t%cells(k))
         if (min(old, new) > t%low(k) .or. max(old, new) < t%high(k)) cycle
         correction(t%cells(k)) = 0.5_wp*(t%low(k) + t%high(k)) - old
         stopped = .true.
      end do
   end subroutine stop_at_ramps
end module grid_boundaries
