!> A soil column through time, by Alexander's two-stage L-stable method of second order.
!>
!> The water at each node is carried forward by the fluxes alone. What an iteration leaves
!> unbalanced is therefore settled in the next step, and never adds up.
module soil_steps
   use kinds, only: wp, status_ok, status_not_converged
   use soil_flow, only: column, state, make_state, set_heads
   use soil_newton, only: drive, stage, make_stage, solve_stage, substitute, flows, evaporation
   implicit none(type, external)
   private
   public :: progress, take_steps

   real(wp), parameter :: implicit_share = 1.0_wp - sqrt(0.5_wp)
   real(wp), parameter :: carried = (1.0_wp - implicit_share)/implicit_share

   !> How far a run has come. A period is a stretch of time with one drive.
   type :: progress
      integer :: period
      real(wp) :: elapsed !< within the period
      real(wp) :: step !< the next one to try
      real(wp) :: totals(flows)
      integer :: steps, rejected, iterations
      integer :: node !< where it failed, if it did
   end type progress

contains

   !> Go on until the last period ends, or `effort` iterations have been spent.
   pure subroutine take_steps(site, lengths, drives, slots, tolerance, effort, heads, water, at, &
                              saved_heads, saved_totals, status)
      type(column), intent(in) :: site
      real(wp), intent(in) :: lengths(:)
      type(drive), intent(in) :: drives(:)
      integer, intent(in) :: slots(:) !< where to save the end of each period, or 0
      real(wp), intent(in) :: tolerance !< of the moisture's error in one step
      integer, intent(in) :: effort
      real(wp), contiguous, intent(inout) :: heads(:), water(:)
      type(progress), intent(inout) :: at
      real(wp), intent(inout) :: saved_heads(:, :)
      real(wp), intent(inout) :: saved_totals(:, :) !< the flows, and then the water held
      integer, intent(out) :: status
      type(state) :: now
      type(stage) :: work
      real(wp), allocatable :: known(:)
      real(wp) :: left, step, error, moved(flows), closure
      logical :: last, solved
      integer :: failures

      call make_state(site, now)
      call make_stage(site%nodes, work)
      allocate (known(site%nodes))
      call set_heads(site, heads, now)
      if (at%steps == 0) water = now%water
      status = status_ok
      failures = 0
      do while (at%period <= size(lengths) .and. (work%iterations < effort .or. failures > 0))
         left = lengths(at%period) - at%elapsed
         last = left <= 1.1_wp*at%step
         step = merge(left, min(at%step, left/2), last)
         closure = merge(2.0e-10_wp, 1.0e-5_wp, last)*sum(site%node_volume)
         if (step > 0.0_wp) then
            call try_step(site, drives(at%period), water, step, tolerance, closure, now, work, &
                          known, moved, error, solved)
            if (.not. solved .or. error > 1.5_wp) then
               at%rejected = at%rejected + 1
               at%step = step*merge(max(0.8_wp/sqrt(error), 0.1_wp), 0.25_wp, solved)
               call set_heads(site, heads, now)
               failures = failures + 1
               if (failures < 40) cycle
               at%node = work%worst
               status = status_not_converged
               exit
            end if
            water = known
            heads = now%head
            at%totals = at%totals + moved
            at%steps = at%steps + 1
            at%elapsed = at%elapsed + step
            at%step = min(step*0.9_wp/sqrt(max(error, 1.0e-6_wp)), &
                          max(at%step, merge(1.5_wp, 4.0_wp, failures > 0)*step))
            at%node = work%worst
            failures = 0
         end if
         if (last) then
            if (slots(at%period) > 0) then
               saved_heads(:, slots(at%period)) = heads
               saved_totals(:, slots(at%period)) = [at%totals, sum(now%water)]
            end if
            at%period = at%period + 1
            at%elapsed = 0.0_wp
         end if
      end do
      at%iterations = work%iterations
   end subroutine take_steps

   !> One step from `water` to `known`, the water that it moved, and its error over the tolerance.
   pure subroutine try_step(site, force, water, step, tolerance, closure, now, work, known, moved, &
                            error, solved)
      type(column), intent(in) :: site
      type(drive), intent(in) :: force
      real(wp), contiguous, intent(in) :: water(:)
      real(wp), intent(in) :: step, tolerance, closure
      type(state), intent(inout) :: now
      type(stage), intent(inout) :: work
      real(wp), contiguous, intent(out) :: known(:)
      real(wp), intent(out) :: moved(flows), error
      logical, intent(out) :: solved
      type(drive) :: second
      real(wp) :: span, balance

      span = implicit_share*step
      balance = 0.3_wp*tolerance
      error = 1.0_wp
      call solve_stage(site, force, water, span, balance, huge(span), now, work, solved)
      if (.not. solved) return
      known = water + (carried*span*work%gain)
      moved = carried*span*work%flow
      ! The second stage may give back what the first evaporated: only their sum is physical.
      second = force
      second%least_evaporation = -carried*work%flow(evaporation)
      call solve_stage(site, second, known, span, balance, closure, now, work, solved)
      if (.not. solved) return
      moved = moved + (span*work%flow)
      ! The difference from a step of first order, less what dies away within the step.
      work%change(:) = (span*work%gain) - ((known - water)/carried)
      known = known + (span*work%gain)
      call substitute(work)
      work%change(:) = work%change*now%capacity/site%node_volume
      error = sqrt(sum(work%change**2)/site%nodes)/tolerance
      solved = error < huge(error)
   end subroutine try_step
end module soil_steps
