!> A soil column through time, by Alexander's two-stage L-stable method of second order.
!>
!> The mass-balance error that Newton's iteration leaves is carried forward and corrected in the
!> next step, so it does not accumulate.
module soil_steps
   use kinds, only: wp, status_ok, status_not_converged
   use soil_flow, only: column, state, make_state, set_heads
   use soil_newton, only: forcing, stage, make_stage, solve_stage, substitute, flows, evaporation, &
                          runoff, uptake, drainage, lagging_uptake
   implicit none(type, external)
   private
   public :: progress, take_steps

   real(wp), parameter :: implicit_share = 1.0_wp - sqrt(0.5_wp)
   !> The moisture below which errors are judged by their size, and not as a share.
   real(wp), parameter :: moisture_floor = 0.02_wp
   !> The largest mass-balance error, as a share of the water in the column.
   real(wp), parameter :: mass_tolerance = 2.0e-9_wp
   real(wp), parameter :: explicit_weight = (1.0_wp - implicit_share)/implicit_share

   !> How far a run has come. A period is a stretch of time with constant forcing.
   type :: progress
      integer :: period
      real(wp) :: elapsed !< within the period
      real(wp) :: step !< the next one to try
      real(wp) :: mass_error !< the water that the flows have brought, and the heads do not yet show
      real(wp) :: totals(flows)
      integer :: steps
      integer :: node !< where it failed, if it did
   end type progress

contains

   !> Go on until the last period ends, or `max_iterations` have been spent.
   pure subroutine take_steps(site, lengths, forcings, slots, tolerance, max_iterations, heads, &
                              at, saved_heads, saved_totals, status)
      type(column), intent(in) :: site
      real(wp), intent(in) :: lengths(:)
      type(forcing), intent(in) :: forcings(:)
      integer, intent(in) :: slots(:) !< where to save the end of each period, or 0
      real(wp), intent(in) :: tolerance !< of one step's error, as a share of the moisture
      integer, intent(in) :: max_iterations
      real(wp), contiguous, intent(inout) :: heads(:)
      type(progress), intent(inout) :: at
      real(wp), intent(inout) :: saved_heads(:, :)
      real(wp), intent(inout) :: saved_totals(:, :) !< by period: the flows, then the storage
      integer, intent(out) :: status
      type(state) :: now
      type(stage) :: work
      real(wp), allocatable :: water(:), known(:)
      real(wp) :: left, step, error, moved(flows), remainder
      logical :: last, solved, use_euler, false_runoff
      integer :: failures

      call make_state(site, now)
      call make_stage(site%nodes, work)
      allocate (water(site%nodes), known(site%nodes))
      call set_heads(site, heads, now)
      work%worst = max(at%node, 1)
      status = status_ok
      failures = 0
      use_euler = .false.
      do while (at%period <= size(lengths) .and. &
                (work%iterations < max_iterations .or. failures > 0 .or. use_euler))
         left = lengths(at%period) - at%elapsed
         last = left <= 1.1_wp*at%step
         step = merge(left, min(at%step, left/2), last)
         if (step > 0.0_wp) then
            call correct_mass(site, now, at%mass_error, water, remainder)
            call try_step(site, forcings(at%period), water, step, tolerance, remainder, &
                          use_euler .or. failures > 2, now, work, known, moved, error, solved, &
                          false_runoff)
            if (false_runoff) then
               use_euler = .true.
               call set_heads(site, heads, now)
               cycle
            end if
            if (.not. solved .or. error > 1.5_wp) then
               if (solved) work%worst = maxloc(abs(work%change), 1)
               at%step = step*merge(max(0.8_wp/sqrt(error), 0.1_wp), 0.25_wp, solved)
               call set_heads(site, heads, now)
               failures = failures + 1
               if (failures < 40) cycle
               at%node = work%worst
               status = status_not_converged
               exit
            end if
            at%mass_error = remainder - sum(work%residual)
            heads = now%head
            at%totals = at%totals + moved
            at%steps = at%steps + 1
            at%elapsed = at%elapsed + step
            at%step = min(step*0.9_wp/sqrt(max(error, 1.0e-6_wp)), &
                          max(at%step, merge(1.5_wp, 4.0_wp, failures > 0)*step))
            at%node = work%worst
            failures = 0
            use_euler = .false.
         end if
         if (last) then
            if (slots(at%period) > 0) then
               saved_heads(:, slots(at%period)) = heads
               saved_totals(:, at%period) = [at%totals, sum(now%water)]
            end if
            at%period = at%period + 1
            at%elapsed = 0.0_wp
         end if
      end do
   end subroutine take_steps

   !> Spread the mass-balance error over the nodes that can both gain and lose water. A saturated
   !> node would have to pass its share on, under heads that grow without limit as the step shrinks.
   pure subroutine correct_mass(site, now, mass_error, water, remainder)
      type(column), intent(in) :: site
      type(state), intent(in) :: now
      real(wp), intent(in) :: mass_error
      real(wp), contiguous, intent(out) :: water(:)
      real(wp), intent(out) :: remainder
      real(wp), parameter :: most = 1.0e-4_wp
      real(wp) :: room, share

      water = max(min(now%water, site%full - now%water), 0.0_wp)
      room = sum(water) + tiny(room)
      share = sign(min(abs(mass_error), most*room), mass_error)/room
      water = now%water + (share*water)
      remainder = mass_error - (share*room)
   end subroutine correct_mass

   !> One step from `water`: what it moved, and its error over the tolerance.
   !>
   !> The second stage extrapolates the first. Where that would leave a node less than empty, or if
   !> `use_euler`, it is a backward Euler step instead, which always has a solution.
   pure subroutine try_step(site, force, water, step, tolerance, remainder, use_euler, now, work, &
                            known, moved, error, solved, false_runoff)
      type(column), intent(in) :: site
      type(forcing), intent(in) :: force
      real(wp), contiguous, intent(inout) :: water(:) !< overwritten
      real(wp), intent(in) :: step, tolerance
      real(wp), intent(inout) :: remainder
      logical, intent(in) :: use_euler
      type(state), intent(inout) :: now
      type(stage), intent(inout) :: work
      real(wp), contiguous, intent(out) :: known(:) !< work space
      real(wp), intent(out) :: moved(flows), error
      logical, intent(out) :: solved
      !> Whether the extrapolation overfilled a node, and so may have caused runoff of its own.
      logical, intent(out) :: false_runoff
      type(forcing) :: second
      real(wp) :: first_span, span, balance, allowed, left_over, first_flow(flows), lag
      logical :: overfull

      first_span = implicit_share*step
      balance = 0.03_wp*tolerance
      allowed = mass_tolerance*(sum(water) + (1.0e-3_wp*sum(site%node_volume)))
      error = 1.0_wp
      false_runoff = .false.
      overfull = .false.
      call solve_stage(site, force, water, first_span, balance, huge(span), now, work, solved)
      if (.not. solved) return
      known = water + (explicit_weight*first_span*work%gain)
      second = force
      if (use_euler .or. any(known(2:) < 0.0_wp)) then
         span = step - first_span
         ! The first stage is now a step in its own right, and must balance as closely.
         call solve_stage(site, force, water, first_span, balance, allowed - abs(remainder), now, &
                          work, solved)
         if (.not. solved) return
         call correct_mass(site, now, remainder - sum(work%residual), known, left_over)
         remainder = left_over
         moved = first_span*work%flow
      else
         span = first_span
         overfull = any(known(2:) > (1.0_wp + balance)*site%full(2:))
         moved = explicit_weight*first_span*work%flow
         ! The second stage may give back what the first evaporated: only their sum is physical.
         second%least_evaporation = -explicit_weight*work%flow(evaporation)
      end if
      water = work%gain
      first_flow = work%flow
      lag = lagging_uptake(site, force, now, work)
      call solve_stage(site, second, known, span, balance, allowed - abs(remainder), now, &
                       work, solved)
      if (.not. solved) return
      false_runoff = overfull .and. work%flow(runoff) > first_flow(runoff)
      moved = moved + (span*work%flow)
      ! The difference from a step of first order, less what dies away within the step.
      work%change(:) = first_span*(work%gain - water)
      call substitute(work)
      work%change(:) = work%change*now%capacity/(now%water + (moisture_floor*site%node_volume))
      ! A new pond's depth is not to be measured against the thin cell beneath it.
      if (now%head(1) >= 0.0_wp) work%change(1) = work%change(1)*site%height(1)/maxval(site%height)
      error = sqrt(sum(work%change**2)/site%nodes)
      ! Roots in saturated soil change no moisture, so the error of their uptake is judged apart.
      lag = (step*(lag + lagging_uptake(site, force, now, work))) &
            + (first_span*abs(work%flow(uptake) - first_flow(uptake)))
      ! Nor does the moment at which a column fills, though it parts drainage from runoff.
      if (work%flow(runoff) > 0.0_wp) then
         lag = lag + (first_span*min(abs(work%flow(drainage) - first_flow(drainage)), force%top))
      end if
      error = max(error, lag/sum(moisture_floor*site%node_volume))/tolerance
      solved = error < huge(error)
   end subroutine try_step
end module soil_steps
