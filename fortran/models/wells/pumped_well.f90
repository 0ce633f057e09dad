!> A well of finite radius, open to one aquifer or several, exact in time.
!>
!> Each aquifer gives water in proportion to the transformed drawdown in the well, and so does
!> the casing. With one confined aquifer this is Papadopulos and Cooper's solution.
module pumped_well
   use aquifers, only: aquifer_type, drawdown_transform, transform_error
   use convolution, only: history_type, load_transform, make_plan, plan_type, respond, &
                          schedule_type
   use kinds, only: pi, status_ok, wp
   implicit none(type, external)
   private
   public :: well_type, well_response

   !> What to report. The codes are those of python/wellflow/models/superposition.py.
   integer, parameter :: level_in_well = 0, inflows = 1

   type :: well_type
      type(aquifer_type), allocatable :: aquifers(:)
      real(wp) :: radius, casing_area
      real(wp) :: skin !< not negative
   end type well_type

contains

   !> The drawdown in the well, each aquifer's inflow, or else the drawdown in the first aquifer
   !> at the distances.
   subroutine well_response(well, offsets, report, distances, schedule, times, values, status)
      type(well_type), intent(in) :: well
      !> All zero for the response to pumping. Otherwise the response of the idle well, when the
      !> schedule's unit step lowers each aquifer's head by so much below the level in the well.
      real(wp), intent(in) :: offsets(:)
      integer, intent(in) :: report
      real(wp), intent(in) :: distances(:)
      type(schedule_type), intent(in) :: schedule
      real(wp), intent(in) :: times(:) !< increasing
      real(wp), intent(out) :: values(:, :) !< (output, time)
      integer, intent(out) :: status
      type(plan_type) :: plan
      type(history_type) :: history
      type(aquifer_type) :: mean
      complex(wp), allocatable :: admittance(:, :), level(:), transform(:, :)
      real(wp) :: noise(size(values, 1)), error
      integer :: i

      call make_plan([schedule], times, plan)
      allocate (admittance(size(well%aquifers), size(plan%nodes)))
      do i = 1, size(well%aquifers)
         mean = well%aquifers(i)
         mean%position = -1.0_wp
         call drawdown_transform(mean, well%radius, [well%radius], plan%nodes, transform, status)
         if (status /= status_ok) return
         admittance(i, :) = 1.0_wp/(transform(1, :) + well%skin/(2.0_wp*pi*mean%transmissivity))
      end do
      level = 1.0_wp/(sum(admittance, dim=1) + well%casing_area*plan%nodes)
      if (any(abs(offsets) > 0.0_wp)) level = level*matmul(cmplx(offsets, kind=wp), admittance)

      error = 0.0_wp
      select case (report)
      case (level_in_well)
         transform = reshape(level, [1, size(level)])
      case (inflows)
         transform = admittance
         do i = 1, size(well%aquifers)
            transform(i, :) = admittance(i, :)*(level - offsets(i))
         end do
      case default
         call drawdown_transform(well%aquifers(1), well%radius, distances, plan%nodes, transform, &
                                 status)
         if (status /= status_ok) return
         do i = 1, size(level)
            transform(:, i) = transform(:, i)*(admittance(1, i)*level(i))
         end do
         error = transform_error(well%aquifers(1))
      end select

      call load_transform(plan, transform, error, status)
      if (status /= status_ok) return
      do i = 1, size(times)
         call respond(plan, schedule, times(i), 1, history, values(:, i), noise)
      end do
   end subroutine well_response
end module pumped_well
