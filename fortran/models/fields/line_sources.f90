!> Wells and their images as line sources, and the blocks in which fields of them are summed.
module line_sources
   use convolution, only: schedule_type, schedules_from
   use kinds, only: wp
   use radial_flow, only: levels_from, level_type
   implicit none(type, external)
   private
   public :: source_type, sources_from, unpack_field, measure

   character(len=7), parameter, public :: &
      source_names(*) = [character(len=7) :: "x", "y", "radius", "weight"]
   integer, parameter, public :: &
      at_x = findloc(source_names, "x", 1), at_y = findloc(source_names, "y", 1), &
      at_radius = findloc(source_names, "radius", 1), at_weight = findloc(source_names, "weight", 1)

   type :: source_type
      real(wp) :: x, y
      real(wp) :: radius !< a point nearer than this has the drawdown at the radius
      real(wp) :: weight !< its rate over that of its schedule
   end type source_type

   !> Sources in groups, each of which has one schedule and one screen.
   type, public :: field_type
      type(schedule_type), allocatable :: schedules(:)
      type(source_type), allocatable :: sources(:)
      integer, allocatable :: starts(:) !< each group's first source, then one past the end
      type(level_type), allocatable :: levels(:) !< each screen that there is, once
      integer, allocatable :: level_of(:) !< each group's, in rising order
      !> Where wells join layers: each group's part in its schedule, at each node of the plan.
      complex(wp), allocatable :: shares(:, :)
      logical :: by_modes = .false. !< whether a layered system is summed mode by mode
   end type field_type

   !> So many points are taken at once, to stay in cache.
   integer, parameter, public :: point_block = 256

contains

   !> From the tables of python/wellflow/models/forward/line_sources.py.
   pure subroutine unpack_field(switches, starts, sources, levels, field)
      real(wp), intent(in) :: switches(:, :) !< a column of times, and one of changes of rate
      integer, intent(in) :: starts(:, :) !< each group's first switch and source, and its level
      real(wp), intent(in) :: sources(:, :), levels(:, :)
      type(field_type), intent(out) :: field

      call schedules_from(switches, starts(1, :), field%schedules)
      field%sources = sources_from(sources)
      field%starts = starts(2, :) + 1
      field%levels = levels_from(size(levels, 2), levels)
      field%level_of = starts(3, :size(starts, 2) - 1) + 1
   end subroutine unpack_field

   !> From a column of `source_names` for each.
   pure function sources_from(numbers) result(sources)
      real(wp), intent(in) :: numbers(:, :)
      type(source_type), allocatable :: sources(:)

      allocate (sources(size(numbers, 2)))
      sources%x = numbers(at_x, :)
      sources%y = numbers(at_y, :)
      sources%radius = numbers(at_radius, :)
      sources%weight = numbers(at_weight, :)
   end function sources_from

   !> Squared distances from a source to the first points.
   pure subroutine measure(source, x, y, squares)
      type(source_type), intent(in) :: source
      real(wp), contiguous, intent(in) :: x(:), y(:)
      real(wp), contiguous, intent(out) :: squares(:)
      real(wp), parameter :: limit = 1.0e300_wp

      squares = min(max((x(:size(squares)) - source%x)**2 + (y(:size(squares)) - source%y)**2, &
                        source%radius**2, 1.0_wp/limit), limit)
   end subroutine measure
end module line_sources
