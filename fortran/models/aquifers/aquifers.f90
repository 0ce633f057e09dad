!> What every aquifer is to the rest of the core: the Laplace transform of its drawdown for a unit
!> impulse of withdrawal. Each family extends a type of this module, and is listed in `families`.
!>
!> The transform's singularities must lie on the negative real axis, as in any diffusion problem.
module aquifers
   use complex_functions, only: root
   use kinds, only: pi, status_no_memory, status_ok, wp
   use radial_flow, only: is_whole, radial_table, rings_type
   use vertical_flow, only: vertical_error, vertical_transform
   implicit none(type, external)
   private
   public :: drawdown_transform, horizontal_transform, copy_to_views

   type, abstract, public :: aquifer_type
      real(wp) :: transmissivity = 1.0_wp, storativity = 1.0_wp
      real(wp) :: thickness = 0.0_wp !< zero if it was not given; every level is then whole
      real(wp) :: anisotropy = 1.0_wp !< Kv / Kh
      !> A bound on the error in W where W is tiny. It is the inversion's, or a family's own.
      real(wp) :: error = 1.0e-13_wp
      logical :: smooth = .true. !< whether its drawdown can be interpolated across any distance
   contains
      procedure(transform_of), deferred :: transform
      procedure, non_overridable :: noise
   end type aquifer_type

   !> Water is released evenly through the thickness. To a full screen the flow is then horizontal,
   !> the transform is K0(q r) / (2 pi T), and a family only says what q is.
   type, abstract, extends(aquifer_type), public :: horizontal_type
   contains
      procedure(release_of), deferred :: release
      procedure :: transform => horizontal_transform
   end type horizontal_type

   abstract interface
      !> The transform at each row and node.
      pure subroutine transform_of(aquifer, rings, p, values, status)
         import :: aquifer_type, rings_type, wp
         implicit none(type, external)
         class(aquifer_type), intent(in) :: aquifer
         type(rings_type), intent(in) :: rings
         complex(wp), intent(in) :: p(:) !< with arguments from 0 to 166 degrees
         complex(wp), contiguous, intent(out) :: values(:, :)
         integer, intent(out) :: status
      end subroutine transform_of

      !> T q**2: the water that a unit area gives up for a unit of transformed drawdown.
      pure complex(wp) function release_of(aquifer, p)
         import :: horizontal_type, wp
         implicit none(type, external)
         class(horizontal_type), intent(in) :: aquifer
         complex(wp), intent(in) :: p
      end function release_of
   end interface

contains

   !> An aquifer's transform as its observers read it, in an array that is made for it.
   pure subroutine drawdown_transform(aquifer, rings, p, transform, status)
      class(aquifer_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: p(:)
      complex(wp), allocatable, intent(out) :: transform(:, :)
      integer, intent(out) :: status
      integer :: v, j

      allocate (transform(rings%rows(size(rings%views)), size(p)), stat=status)
      if (status /= 0) status = status_no_memory
      if (status /= status_ok .or. size(transform) == 0) return
      call aquifer%transform(rings, p, transform, status)
      do v = 1, size(rings%views)
         if (rings%views(v)%seen%lag <= 0.0_wp .or. status /= status_ok) cycle
         associate (part => transform(rings%rows(v - 1) + 1:rings%rows(v), :))
            do j = 1, size(p)
               part(:, j) = part(:, j)*(1.0_wp/(1.0_wp + rings%views(v)%seen%lag*p(j)))
            end do
         end associate
      end do
   end subroutine drawdown_transform

   !> The error, as a drawdown for a unit rate.
   pure real(wp) function noise(aquifer, rings)
      class(aquifer_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings

      noise = max(aquifer%error, merge(vertical_error, 0.0_wp, needs_vertical(rings))) &
              /(4.0_wp*pi*aquifer%transmissivity)
   end function noise

   !> The mean over the aquifer does not depend on the screen, and a full screen has only a mean.
   pure logical function needs_vertical(rings)
      type(rings_type), intent(in) :: rings

      needs_vertical = .not. all(is_whole(rings%views%source) .or. is_whole(rings%views%seen))
   end function needs_vertical

   pure subroutine horizontal_transform(aquifer, rings, p, values, status)
      class(horizontal_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: p(:)
      complex(wp), contiguous, intent(out) :: values(:, :)
      integer, intent(out) :: status
      complex(wp) :: square(size(p))
      complex(wp), allocatable :: radial(:, :)
      integer :: j

      square = [(aquifer%release(p(j))*(1.0_wp/aquifer%transmissivity), j=1, size(p))]
      status = status_ok
      if (needs_vertical(rings)) then
         call vertical_transform(aquifer%thickness, aquifer%anisotropy, square, 0.0_wp*p, rings, &
                                 values, status)
      else if (size(rings%views) == 1 .and. size(values, 1) == size(rings%r)) then
         call radial_table(root(square), rings%radius, rings%r, values)
      else
         allocate (radial(size(rings%r), size(p)), stat=status)
         if (status /= 0) status = status_no_memory
         if (status /= status_ok) return
         call radial_table(root(square), rings%radius, rings%r, radial)
         do j = 1, size(p)
            call copy_to_views(rings, radial(:, j), values(:, j))
         end do
      end if
      values = values*(0.5_wp/(pi*aquifer%transmissivity))
   end subroutine horizontal_transform

   !> For drawdown that is the same at every level.
   pure subroutine copy_to_views(rings, by_ring, by_row)
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: by_ring(:)
      complex(wp), intent(out) :: by_row(:)
      integer :: v, row

      row = 0
      do v = 1, size(rings%views)
         associate (part => by_ring(rings%views(v)%first:rings%views(v)%last))
            by_row(row + 1:row + size(part)) = part
            row = row + size(part)
         end associate
      end do
   end subroutine copy_to_views
end module aquifers
