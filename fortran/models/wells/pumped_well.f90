!> A well of finite radius, open to one aquifer or several, exact in time.
!>
!> A well is its impedance: the transformed drawdown at its screen for a unit inflow, with its skin
!> and its images in it. With one confined aquifer this is Papadopulos and Cooper's solution.
module pumped_well
   use aquifers, only: any_aquifer, aquifer_type, drawdown_transform
   use convolution, only: history_type, load_transform, make_plan, plan_type, respond, &
                          schedule_type
   use kinds, only: status_ok, wp
   implicit none(type, external)
   private
   public :: well_response

   !> What to report. The codes are those of python/wellflow/models/wells/bore.py.
   integer, parameter :: level_in_well = 0, inflows = 1

   !> Sources of some weight at some distances, from each of some points.
   type, public :: rings_type
      real(wp), allocatable :: distances(:)
      real(wp), allocatable :: weights(:, :) !< (distance, point)
   contains
      procedure :: fill
   end type rings_type

   type, public :: well_type
      type(any_aquifer), allocatable :: screens(:) !< each aquifer, as the well itself feels it
      real(wp), allocatable :: skins(:) !< the drawdown that a unit inflow loses at each screen
      real(wp) :: radius, casing_area
      type(rings_type) :: images
   end type well_type

   !> What the schedule drives. With neither of these, it is the well's own pump.
   type, public :: drive_type
      !> A unit step lowers each aquifer's head by so much below the level in the idle well.
      real(wp), allocatable :: offsets(:)
      !> Line sources elsewhere, whose drawdown the idle well's casing answers.
      type(rings_type) :: neighbours
   end type drive_type

   !> Points in the first aquifer.
   type, public :: observers_type
      class(aquifer_type), allocatable :: aquifer !< as they feel it
      real(wp), allocatable :: distances(:)
      type(rings_type) :: images
   end type observers_type

contains

   !> From a table whose first column is the distances.
   pure subroutine fill(rings, table)
      class(rings_type), intent(inout) :: rings
      real(wp), intent(in) :: table(:, :)

      rings%distances = table(:, 1)
      rings%weights = table(:, 2:)
   end subroutine fill

   !> The drawdown in the well, each aquifer's inflow, or what the inflow does at the observers.
   subroutine well_response(well, drive, report, observers, schedule, times, values, status)
      type(well_type), intent(in) :: well
      type(drive_type), intent(in) :: drive
      integer, intent(in) :: report
      type(observers_type), intent(in) :: observers
      type(schedule_type), intent(in) :: schedule
      real(wp), intent(in) :: times(:) !< increasing
      real(wp), intent(out) :: values(:, :) !< (output, time)
      integer, intent(out) :: status
      type(plan_type) :: plan
      type(history_type) :: history
      complex(wp), allocatable :: level(:), inflow(:, :), transform(:, :)
      real(wp) :: noise(size(values, 1)), error
      integer :: i

      call make_plan([schedule], times, plan)
      call solve_well(well, drive, plan%nodes, level, inflow, status)
      if (status /= status_ok) return

      error = 0.0_wp
      select case (report)
      case (level_in_well)
         transform = reshape(level, [1, size(level)])
         if (size(drive%neighbours%distances) > 0) error = well%screens(1)%aquifer%noise()
      case (inflows)
         transform = inflow
      case default
         call with_images(observers%aquifer, well%radius, observers%distances, observers%images, &
                          plan%nodes, transform, status)
         if (status /= status_ok) return
         do i = 1, size(level)
            transform(:, i) = transform(:, i)*inflow(1, i)
         end do
         error = observers%aquifer%noise()
      end select

      call load_transform(plan, transform, error, status)
      if (status /= status_ok) return
      do i = 1, size(times)
         call respond(plan, schedule, times(i), 1, history, values(:, i), noise)
      end do
   end subroutine well_response

   !> The water balance of the well at each node: the screens and the casing meet the drive.
   subroutine solve_well(well, drive, p, level, inflow, status)
      type(well_type), intent(in) :: well
      type(drive_type), intent(in) :: drive
      complex(wp), intent(in) :: p(:)
      complex(wp), allocatable, intent(out) :: level(:), inflow(:, :) !< inflow is (aquifer, node)
      integer, intent(out) :: status
      complex(wp), allocatable :: admittance(:, :), imposed(:, :), transform(:, :)
      integer :: i

      allocate (admittance(size(well%screens), size(p)), imposed(size(well%screens), size(p)))
      do i = 1, size(well%screens)
         associate (aquifer => well%screens(i)%aquifer)
            call with_images(aquifer, well%radius, [well%radius], well%images, p, transform, status)
            if (status /= status_ok) return
            admittance(i, :) = 1.0_wp/(transform(1, :) + well%skins(i))
            call drawdown_transform(aquifer, 0.0_wp, drive%neighbours%distances, p, transform, &
                                    status)
            if (status /= status_ok) return
            imposed(i, :) = drive%offsets(i) + matmul(drive%neighbours%weights(:, 1), transform)
         end associate
      end do
      level = 1.0_wp/(sum(admittance, dim=1) + well%casing_area*p)
      if (any(abs(drive%offsets) > 0.0_wp) .or. size(drive%neighbours%distances) > 0) then
         level = level*sum(admittance*imposed, dim=1)
      end if
      inflow = admittance*(spread(level, 1, size(well%screens)) - imposed)
   end subroutine solve_well

   !> The transform of a well and its images at some points, by (point, node).
   pure subroutine with_images(aquifer, radius, distances, images, p, transform, status)
      class(aquifer_type), intent(in) :: aquifer
      real(wp), intent(in) :: radius, distances(:)
      type(rings_type), intent(in) :: images
      complex(wp), intent(in) :: p(:)
      complex(wp), allocatable, intent(out) :: transform(:, :)
      integer, intent(out) :: status
      complex(wp), allocatable :: mirrored(:, :)

      call drawdown_transform(aquifer, radius, distances, p, transform, status)
      if (status /= status_ok .or. size(images%distances) == 0) return
      call drawdown_transform(aquifer, radius, images%distances, p, mirrored, status)
      if (status /= status_ok) return
      transform = transform + matmul(transpose(images%weights), mirrored)
   end subroutine with_images
end module pumped_well
