!> Levels that are set, in wells and in rivers. An aquifer arrives as `families` unpacks it.
module heads
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
   implicit none(type, external)
   private
   public :: march_inflows, bank_transforms, follow

contains

   !> Screens count from one.
   subroutine march_inflows(p, measure, impedance, forcing, pumped, first, is_on, when, which, &
                            changes, lags, analysis, synthesis, times, modes, status)
      !f2py threadsafe
      use constant_heads, only: march
      complex(c_double_complex), intent(in) :: p(:), measure(size(p)), synthesis(:, :)
      complex(c_double_complex), intent(in) :: impedance(:, :, :), forcing(:, :, :)
      real(c_double), intent(in) :: pumped(:, :), when(:), changes(size(when))
      integer, intent(in) :: first(:), is_on(:, :), which(size(when))
      real(c_double), intent(in) :: lags(:), analysis(:, :), times(:)
      complex(c_double_complex), intent(out) :: modes(size(p), size(first), size(times))
      integer, intent(out) :: status

      call march(p, measure, impedance, forcing, pumped, first, is_on > 0, when, which, changes, &
                 lags, analysis, synthesis, times, modes, status)
   end subroutine march_inflows

   !> It declines an aquifer whose flow to a river is not horizontal.
   subroutine bank_transforms(numbers, x, width, far_sign, bed, p, values, declined)
      !f2py threadsafe
      use aquifers, only: aquifer_type, horizontal_type
      use families, only: unpack_aquifer
      use river_stage, only: bank_transform
      real(c_double), intent(in) :: numbers(:, :), x(:), width, far_sign, bed
      complex(c_double_complex), intent(in) :: p(:)
      complex(c_double_complex), intent(out) :: values(size(p), size(x), size(numbers, 1))
      integer, intent(out) :: declined
      class(aquifer_type), allocatable :: aquifer
      integer :: member

      declined = 0
      do member = 1, size(numbers, 1)
         call unpack_aquifer(numbers(member, :), aquifer)
         select type (aquifer)
         class is (horizontal_type)
            call bank_transform(aquifer, x, width, far_sign, bed, p, values(:, :, member))
         class default
            declined = 1
            return
         end select
      end do
   end subroutine bank_transforms

   subroutine follow(p, measure, switches, changes, times, transforms, values)
      !f2py threadsafe
      use river_stage, only: follow_stage
      complex(c_double_complex), contiguous, intent(in) :: p(:), measure(:), transforms(:, :)
      real(c_double), intent(in) :: switches(:), changes(size(switches)), times(:)
      real(c_double), intent(out) :: values(size(transforms, 2), size(times))

      call follow_stage(p, measure, switches, changes, times, transforms, values)
   end subroutine follow
end module heads
