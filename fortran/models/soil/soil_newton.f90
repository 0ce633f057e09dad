!> One implicit stage of a soil column: water(head) = known + span * gain(head), at every node.
!>
!> Newton's change of head is no guide where the curves bend: dry soil needs the moisture for its
!> unknown, wet soil the potential, and a clay near saturation the conductivity. A node's own terms
!> in its equation are a sum of those three and its roots' uptake. That sum is the primary variable:
!> each node moves to the head at which it has changed as the linear equations predict.
module soil_newton
   use kinds, only: wp
   use soil_curves, only: conductivity, potential
   use soil_flow, only: column, state, set_node, find_fluxes, aeration, drought_factor, &
                        given_flux, fixed_head, seepage_face
   implicit none(type, external)
   private
   public :: forcing, stage, make_stage, solve_stage, substitute, lagging_uptake

   !> The flows of the budget. The first is into the surface, less any rain that is given.
   integer, parameter, public :: surface_inflow = 1, evaporation = 2, runoff = 3, uptake = 4, &
                                 shortfall = 5, drainage = 6, flows = 6

   !> The boundary conditions and the potential rates in one period.
   type :: forcing
      real(wp) :: top !< the rain, or the fixed head
      real(wp) :: evaporation, transpiration !< the demands
      real(wp) :: base !< the flux, or the fixed head
      real(wp) :: least_evaporation = 0.0_wp
   end type forcing

   type :: stage
      real(wp), allocatable :: gain(:) !< the net flow into each node
      real(wp) :: flow(flows)
      real(wp), allocatable :: residual(:), change(:)
      real(wp), allocatable :: aeration(:) !< of the roots at each node
      !> The matrix, and then its factors.
      real(wp), allocatable :: diagonal(:), per_pivot(:), below(:), above(:)
      logical :: head_is_set(2) !< whether the top and the base stay at their heads
      integer :: worst = 1 !< the node that is furthest from balance
      integer :: iterations = 0
   end type stage

contains

   pure subroutine make_stage(n, work)
      integer, intent(in) :: n
      type(stage), intent(out) :: work

      allocate (work%gain(n), work%residual(n), work%change(n), work%diagonal(n), &
                work%per_pivot(n), work%below(n), work%above(n), work%aeration(n), source=0.0_wp)
   end subroutine make_stage

   !> Iterate from the present state until each node is out by less than `tolerance` of its water,
   !> and the whole column by less than `total_tolerance`.
   pure subroutine solve_stage(site, force, known, span, tolerance, total_tolerance, now, work, &
                               solved)
      type(column), intent(in) :: site
      type(forcing), intent(in) :: force
      real(wp), contiguous, intent(in) :: known(:)
      real(wp), intent(in) :: span, tolerance, total_tolerance
      type(state), intent(inout) :: now
      type(stage), intent(inout) :: work
      logical, intent(out) :: solved
      integer, parameter :: stall_limit = 16
      integer :: i, iteration, idle, saturated, most, least

      call apply_boundary_heads(site, force, now)
      idle = 0
      most = -1
      least = huge(least)
      do iteration = 0, stall_limit + (2*site%nodes)
         ! Waterlogged roots take more as the soil dries, which in saturated soil may never settle.
         if (iteration <= 3 .and. force%transpiration > 0.0_wp) then
            do i = 1, size(site%roots)
               work%aeration(i) = aeration(site%feddes, now%head(i))
            end do
         end if
         call balance(site, force, known, span, now, work)
         if (iteration > 0) then
            solved = has_converged(site, span, tolerance, total_tolerance, now, work)
            if (solved) return
         end if
         ! A saturated zone may spread by only a node in each iteration, however short the step.
         if (iteration > 3) then
            saturated = count(now%capacity <= 0.0_wp)
            if (saturated <= most .and. saturated >= least) idle = idle + 1
            most = max(most, saturated)
            least = min(least, saturated)
            if (idle > stall_limit) exit
         end if
         call factorise(span, now, work)
         work%change(:) = -work%residual
         call substitute(work)
         if (.not. abs(sum(work%change)) < huge(span)) exit
         call move_nodes(site, force, span, merge(1.0_wp, 1.0e-6_wp, iteration < 4), now, work)
         call find_fluxes(site, now)
         work%iterations = work%iterations + 1
      end do
      solved = .false.
      work%worst = max(maxloc(abs(work%residual)/site%node_volume, 1), 1)
   end subroutine solve_stage

   !> By how much the uptake may be out, where the iteration stopped following the roots' aeration.
   pure real(wp) function lagging_uptake(site, force, now, work) result(lag)
      type(column), intent(in) :: site
      type(forcing), intent(in) :: force
      type(state), intent(in) :: now
      type(stage), intent(in) :: work
      integer :: i

      lag = 0.0_wp
      if (force%transpiration <= 0.0_wp) return
      do i = 1, size(site%roots)
         lag = lag + (site%roots(i)*abs(work%aeration(i) - aeration(site%feddes, now%head(i))))
      end do
      lag = lag*force%transpiration
   end function lagging_uptake

   pure subroutine apply_boundary_heads(site, force, now)
      type(column), intent(in) :: site
      type(forcing), intent(in) :: force
      type(state), intent(inout) :: now
      real(wp) :: top, base

      top = min(now%head(1), site%deepest_pond)
      base = now%head(site%nodes)
      if (site%top == fixed_head) top = force%top
      if (site%base == fixed_head) base = force%base
      if (site%base == seepage_face) base = min(base, 0.0_wp)
      if (abs(top - now%head(1)) + abs(base - now%head(site%nodes)) > 0.0_wp) then
         call set_node(site, 1, top, now)
         call set_node(site, site%nodes, base, now)
         call find_fluxes(site, now)
      end if
   end subroutine apply_boundary_heads

   !> Each node's gain and residual, the matrix's diagonal, and what the ends are doing.
   pure subroutine balance(site, force, known, span, now, work)
      type(column), intent(in) :: site
      type(forcing), intent(in) :: force
      real(wp), contiguous, intent(in) :: known(:)
      real(wp), intent(in) :: span
      type(state), intent(in) :: now
      type(stage), intent(inout) :: work
      real(wp) :: factor, slope, demand, surplus
      integer :: i, n

      n = site%nodes
      work%flow = 0.0_wp
      work%gain(:) = now%flux(:n - 1) - now%flux(1:)
      work%diagonal(:) = now%capacity + (span*(now%by_upper(1:) - now%by_lower(:n - 1)))
      if (force%transpiration > 0.0_wp) then
         do i = 1, size(site%roots)
            call drought_factor(site%feddes, now%head(i), factor, slope)
            demand = force%transpiration*site%roots(i)*work%aeration(i)
            work%gain(i) = work%gain(i) - (demand*factor)
            work%diagonal(i) = work%diagonal(i) + (span*demand*slope)
            work%flow(uptake) = work%flow(uptake) + (demand*factor)
            work%flow(shortfall) = work%flow(shortfall) + (demand*(1.0_wp - factor))
         end do
      end if

      surplus = work%gain(1) + ((known(1) - now%water(1))/span)
      if (site%top == fixed_head) then
         work%head_is_set(1) = .true.
         work%flow(surface_inflow) = -surplus
         work%gain(1) = work%gain(1) - surplus
      else
         call atmospheric_boundary(site, force, now%head(1), surplus + force%top, work)
         work%gain(1) = work%gain(1) + force%top - work%flow(evaporation) - work%flow(runoff)
      end if

      surplus = work%gain(n) + ((known(n) - now%water(n))/span)
      work%head_is_set(2) = site%base == fixed_head .or. &
                     (site%base == seepage_face .and. now%head(n) >= 0.0_wp .and. surplus > 0.0_wp)
      if (work%head_is_set(2)) work%flow(drainage) = surplus
      if (site%base == given_flux) work%flow(drainage) = force%base
      work%gain(n) = work%gain(n) - work%flow(drainage)
      work%flow(drainage) = work%flow(drainage) + now%flux(n)
      work%residual(:) = now%water - known - (span*work%gain)
   end subroutine balance

   !> Share the surface's surplus between evaporation and runoff, where its head is at a limit.
   pure subroutine atmospheric_boundary(site, force, head, surplus, work)
      type(column), intent(in) :: site
      type(forcing), intent(in) :: force
      real(wp), intent(in) :: head, surplus
      type(stage), intent(inout) :: work

      work%head_is_set(1) = .false.
      if (head > site%driest) then
         work%flow(evaporation) = force%evaporation
         work%head_is_set(1) = head >= site%deepest_pond .and. surplus > force%evaporation
         if (work%head_is_set(1)) work%flow(runoff) = surplus - force%evaporation
      else if (head < site%driest) then
         work%flow(evaporation) = force%least_evaporation
      else
         work%flow(evaporation) = min(max(surplus, force%least_evaporation), force%evaporation)
         work%head_is_set(1) = surplus > force%least_evaporation .and. surplus < force%evaporation
      end if
   end subroutine atmospheric_boundary

   pure logical function has_converged(site, span, tolerance, total_tolerance, now, work)
      type(column), intent(in) :: site
      real(wp), intent(in) :: span, tolerance, total_tolerance
      type(state), intent(in) :: now
      type(stage), intent(in) :: work
      real(wp), parameter :: absolute_tolerance = 1.0e-11_wp, rounding = 16*epsilon(1.0_wp)
      real(wp) :: roundoff, total_roundoff
      integer :: i

      has_converged = .false.
      total_roundoff = rounding*sum(now%water)
      do i = 1, site%nodes
         roundoff = rounding*((work%diagonal(i)*abs(now%head(i))) + (span*(now%by_potential(i - 1) &
                           + now%by_potential(i))*now%value(potential, site%first(i))))
         if (.not. abs(work%residual(i)) <= (tolerance*now%water(i)) &
             + (absolute_tolerance*site%node_volume(i)) + roundoff) return
         if (i == 1 .or. i == site%nodes) total_roundoff = total_roundoff + roundoff
      end do
      has_converged = abs(sum(work%residual)) <= max(total_tolerance, 0.0_wp) + total_roundoff
   end function has_converged

   !> The matrix is dominated by its diagonal in each column, and so needs no pivoting.
   pure subroutine factorise(span, now, work)
      real(wp), intent(in) :: span
      type(state), intent(in) :: now
      type(stage), intent(inout) :: work
      ! A column that is saturated throughout, with no head boundary, has a singular matrix.
      real(wp), parameter :: diagonal_boost = 1.0_wp + 1.0e-13_wp
      real(wp) :: last
      integer :: i, n

      n = size(work%gain)
      work%below(:) = -span*now%by_upper(:n - 1)
      work%above(:) = span*now%by_lower(1:)
      last = 1.0_wp/((diagonal_boost*work%diagonal(1)) + tiny(span))
      if (work%head_is_set(1)) last = 0.0_wp
      work%per_pivot(1) = last
      do i = 2, n
         last = 1.0_wp/(((diagonal_boost*work%diagonal(i)) + tiny(span)) &
                        - ((work%below(i)*work%above(i - 1))*last))
         work%per_pivot(i) = last
      end do
      if (work%head_is_set(2)) work%per_pivot(n) = 0.0_wp
      work%below(:) = work%below*work%per_pivot
      work%above(:) = work%above*work%per_pivot
   end subroutine factorise

   !> Turn `change` from water into the heads that would store it or pass it on.
   pure subroutine substitute(work)
      type(stage), intent(inout) :: work
      real(wp) :: last
      integer :: i

      last = 0.0_wp
      do i = 1, size(work%change)
         last = (work%change(i)*work%per_pivot(i)) - (work%below(i)*last)
         work%change(i) = last
      end do
      do i = size(work%change) - 1, 1, -1
         last = work%change(i) - (work%above(i)*last)
         work%change(i) = last
      end do
   end subroutine substitute

   pure subroutine move_nodes(site, force, span, fall, now, work)
      type(column), intent(in) :: site
      type(forcing), intent(in) :: force
      real(wp), intent(in) :: span
      !> How far past air entry a saturated node may go, in its soil's unit. A clay's conductivity
      !> falls so fast there that a longer move can start a cycle.
      real(wp), intent(in) :: fall
      type(state), intent(inout) :: now
      type(stage), intent(in) :: work
      real(wp) :: surface
      integer :: i, n

      n = site%nodes
      surface = now%head(1)
      do i = merge(2, 1, work%head_is_set(1)), merge(n - 1, n, work%head_is_set(2))
         call move_node(site, i, work%change(i), span, fall, &
                        force%transpiration*work%aeration(i), now)
      end do
      if (site%top == given_flux) then
         if (force%evaporation > force%least_evaporation .and. &
             (surface - site%driest)*(now%head(1) - site%driest) < 0.0_wp) then
            call set_node(site, 1, site%driest, now)
         else if (now%head(1) > site%deepest_pond) then
            call set_node(site, 1, site%deepest_pond, now)
         end if
      end if
      if (site%base == seepage_face .and. now%head(n) > 0.0_wp) call set_node(site, n, 0.0_wp, now)
   end subroutine move_nodes

   !> The terms of a node's equation that rise with its own head, and their slope.
   pure subroutine primary_variable(site, i, span, demand, now, primary, slope)
      type(column), intent(in) :: site
      integer, intent(in) :: i
      real(wp), intent(in) :: span, demand
      type(state), intent(in) :: now
      real(wp), intent(out) :: primary, slope
      real(wp) :: factor, by_head
      integer :: p, q

      p = site%first(i)
      q = site%first(i + 1) - 1
      primary = now%water(i) + (span*((now%by_potential(i - 1)*now%value(potential, p)) &
                                   + (now%by_potential(i)*now%value(potential, q)) &
                                   + (now%by_conductivity(i)*now%value(conductivity, q))))
      slope = now%capacity(i) + (span*((now%by_potential(i - 1)*now%slope(potential, p)) &
                                       + (now%by_potential(i)*now%slope(potential, q)) &
                                       + (now%by_conductivity(i)*now%slope(conductivity, q))))
      if (demand > 0.0_wp) then
         call drought_factor(site%feddes, now%head(i), factor, by_head)
         primary = primary + (span*demand*site%roots(i)*factor)
         slope = slope + (span*demand*site%roots(i)*by_head)
      end if
   end subroutine primary_variable

   pure subroutine move_node(site, i, change, span, fall, demand, now)
      type(column), intent(in) :: site
      integer, intent(in) :: i
      real(wp), intent(in) :: change, span, fall, demand
      type(state), intent(inout) :: now
      real(wp), parameter :: small_change = 0.01_wp, line_tolerance = 0.02_wp, most_lost = 0.9_wp
      real(wp) :: start, primary, slope, wanted, slack, low, high, head, entry, unit
      integer :: trial

      start = now%head(i)
      associate (one => site%soils(site%layer(site%first(i))), &
                 other => site%soils(site%layer(site%first(i + 1) - 1)))
         if (abs(change) <= small_change*min(abs(start - one%entry), abs(start - other%entry))) then
            call set_node(site, i, max(start + change, one%driest), now)
            return
         end if
         ! A contact has two air entries: this is the one that the node would meet first.
         entry = merge(one%entry, other%entry, &
                       meets_first(one%entry - start, other%entry - start, change))
         unit = 1.0_wp/max(one%per_unit, other%per_unit)
         low = max(one%driest, other%driest)
      end associate
      ! Saturated soil stores nothing, so the linear equations overstate how far it will fall.
      if (start >= entry) low = entry - (fall*unit)
      call primary_variable(site, i, span, demand, now, primary, slope)
      wanted = max(primary + (slope*change), (1.0_wp - most_lost)*primary)
      slack = (line_tolerance*min(abs(wanted - primary), wanted)) + (4*epsilon(primary)*primary)
      high = huge(high)
      if (change > 0.0_wp) then
         low = start
      else
         high = start
      end if
      head = max(start + change, low)
      do trial = 1, 60
         call set_node(site, i, head, now)
         call primary_variable(site, i, span, demand, now, primary, slope)
         if (abs(primary - wanted) <= slack) return
         if (primary > wanted) then
            high = head
         else
            low = head
         end if
         if (high <= low) return
         head = head + ((wanted - primary)/max(slope, 1.0e-200_wp))
         if (.not. (head > low .and. head < high) .or. &
             (high < huge(high) .and. mod(trial, 3) == 0)) then
            head = halfway(low, high, entry, unit)
         end if
      end do
   end subroutine move_node

   !> Whether a move meets one offset before another; or is nearer to it, if it meets neither.
   pure logical function meets_first(one, other, move)
      real(wp), intent(in) :: one, other, move

      if (one*move >= 0.0_wp .eqv. other*move >= 0.0_wp) then
         meets_first = abs(one) <= abs(other)
      else
         meets_first = one*move >= 0.0_wp
      end if
   end function meets_first

   !> The middle of a range of heads: air entry if that is within it, or else by the logarithm.
   pure real(wp) function halfway(low, high, entry, unit)
      real(wp), intent(in) :: low, high, entry, unit
      real(wp) :: shift

      shift = unit/32
      if (low >= entry) then
         halfway = entry - shift + (sqrt(low - entry + shift)*sqrt(high - entry + shift))
      else if (high > entry) then
         halfway = entry
      else
         halfway = entry + shift - sqrt((entry - low + shift)*(entry - high + shift))
      end if
   end function halfway
end module soil_newton
