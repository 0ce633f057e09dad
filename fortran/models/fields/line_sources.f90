!> Wells and their images as line sources, and the blocks in which fields of them are summed.
module line_sources
   use convolution, only: schedule_type
   use kinds, only: wp
   use radial_flow, only: level_type
   implicit none(type, external)
   private
   public :: source_type, sources_from, measure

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

   !> From x, y, radius and weight in each column.
   pure function sources_from(numbers) result(sources)
      real(wp), intent(in) :: numbers(:, :)
      type(source_type), allocatable :: sources(:)
      integer :: i

      sources = [(source_type(numbers(1, i), numbers(2, i), numbers(3, i), numbers(4, i)), &
                  i=1, size(numbers, 2))]
   end function sources_from

   !> Squared distances from a source to the first points, and their bounds.
   pure subroutine measure(source, x, y, squares, least, most)
      type(source_type), intent(in) :: source
      real(wp), contiguous, intent(in) :: x(:), y(:)
      real(wp), contiguous, intent(out) :: squares(:)
      real(wp), intent(out) :: least, most
      real(wp), parameter :: limit = 1.0e300_wp
      integer :: i

      least = limit
      most = 0.0_wp
      do i = 1, size(squares)
         squares(i) = min(max((x(i) - source%x)**2 + (y(i) - source%y)**2, source%radius**2, &
                              1.0_wp/limit), limit)
         least = min(least, squares(i))
         most = max(most, squares(i))
      end do
   end subroutine measure
end module line_sources
