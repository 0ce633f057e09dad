!> What every aquifer is to the rest of the core: the Laplace transform of its drawdown for a unit
!> impulse of withdrawal. Each family extends a type of this module, and is listed in `families`.
!>
!> The transform's singularities must lie on the negative real axis, as in any diffusion problem.
module aquifers
   use bessel, only: k0, k0_scaled, z_k1_scaled
   use complex_functions, only: decay, root
   use kinds, only: pi, status_no_memory, status_ok, wp
   implicit none(type, external)
   private
   public :: drawdown_transform, horizontal_transform, radial

   type, abstract, public :: aquifer_type
      real(wp) :: transmissivity, storativity
      !> A bound on the error in W where W is tiny. It is the inversion's, or a family's own.
      real(wp) :: error = 1.0e-13_wp
   contains
      procedure(transform_of), deferred :: transform
      procedure, non_overridable :: noise
   end type aquifer_type

   !> With horizontal flow the transform is K0(q r) / (2 pi T), and a family only says what q is.
   type, abstract, extends(aquifer_type), public :: horizontal_type
   contains
      procedure(release_of), deferred :: release
      procedure :: transform => horizontal_transform
   end type horizontal_type

   !> For arrays of aquifers of several families.
   type, public :: any_aquifer
      class(aquifer_type), allocatable :: aquifer
   end type any_aquifer

   abstract interface
      !> The transform at each distance and node.
      pure subroutine transform_of(aquifer, radius, r, p, values, status)
         import :: aquifer_type, wp
         implicit none(type, external)
         class(aquifer_type), intent(in) :: aquifer
         real(wp), intent(in) :: radius !< of the well; zero for a line source
         real(wp), intent(in) :: r(:) !< no less than the radius
         complex(wp), intent(in) :: p(:) !< with arguments from 0 to 135 degrees
         complex(wp), intent(out) :: values(:, :)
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

   !> An aquifer's transform, in an array that is made for it.
   pure subroutine drawdown_transform(aquifer, radius, r, p, transform, status)
      class(aquifer_type), intent(in) :: aquifer
      real(wp), intent(in) :: radius, r(:)
      complex(wp), intent(in) :: p(:)
      complex(wp), allocatable, intent(out) :: transform(:, :)
      integer, intent(out) :: status

      allocate (transform(size(r), size(p)), stat=status)
      if (status /= 0) status = status_no_memory
      if (status /= status_ok .or. size(transform) == 0) return
      call aquifer%transform(radius, r, p, transform, status)
   end subroutine drawdown_transform

   !> The error, as a drawdown for a unit rate.
   pure real(wp) function noise(aquifer)
      class(aquifer_type), intent(in) :: aquifer

      noise = aquifer%error/(4.0_wp*pi*aquifer%transmissivity)
   end function noise

   pure subroutine horizontal_transform(aquifer, radius, r, p, values, status)
      class(horizontal_type), intent(in) :: aquifer
      real(wp), intent(in) :: radius, r(:)
      complex(wp), intent(in) :: p(:)
      complex(wp), intent(out) :: values(:, :)
      integer, intent(out) :: status
      integer :: j

      status = status_ok
      do j = 1, size(p)
         values(:, j) = radial(root(aquifer%release(p(j))/aquifer%transmissivity), radius, r) &
                        *(0.5_wp/(pi*aquifer%transmissivity))
      end do
   end subroutine horizontal_transform

   !> K0(q r), divided by q radius K1(q radius) if the well has a radius.
   pure function radial(q, radius, r)
      complex(wp), intent(in) :: q
      real(wp), intent(in) :: radius, r(:)
      complex(wp) :: radial(size(r))

      if (radius > 0.0_wp) then
         radial = k0_scaled(q*r)*decay(q*(r - radius))*(1.0_wp/z_k1_scaled(q*radius))
      else
         radial = k0(q*r)
      end if
   end function radial
end module aquifers
