!> Aquifers of any families that meet only through a well. A level's layer chooses one.
module separate_aquifers
   use aquifers, only: aquifer_type
   use kinds, only: status_ok, wp
   use radial_flow, only: level_type, rings_at, rings_type
   implicit none(type, external)
   private

   type :: any_aquifer
      class(aquifer_type), allocatable :: aquifer
   end type any_aquifer

   type, extends(aquifer_type), public :: separate_type
      type(any_aquifer), allocatable :: members(:)
   contains
      procedure :: transform
   end type separate_type

contains

   !> Each view is of one aquifer, from a source of one radius.
   pure subroutine transform(aquifer, rings, p, values, status)
      class(separate_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: p(:)
      complex(wp), contiguous, intent(out) :: values(:, :)
      integer, intent(out) :: status
      integer :: v

      status = status_ok
      do v = 1, size(rings%views)
         associate (view => rings%views(v))
            call aquifer%members(view%source%layer)%aquifer%transform( &
               rings_at(rings%r(view%first:view%last), rings%radius(view%first), [level_type()], &
                        [level_type()]), p, values(rings%rows(v - 1) + 1:rings%rows(v), :), status)
         end associate
         if (status /= status_ok) return
      end do
   end subroutine transform
end module separate_aquifers
