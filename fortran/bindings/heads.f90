!> Levels that are set, in wells and in rivers. An aquifer arrives as `families` unpacks it.
module heads
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
   implicit none(type, external)
   private
   public :: march_inflows, bank_transforms, follow

contains

   !> Screens count from one.
   subroutine march_inflows(p, measure, impedance, felt, pumped, first, held, when, which, &
                            changes, lags, analysis, synthesis, times, modes, status)
      !f2py threadsafe
      use constant_heads, only: march
      complex(c_double_complex), intent(in) :: p(:), measure(size(p)), synthesis(:, :)
      complex(c_double_complex), intent(in) :: impedance(:, :, :), felt(:, :, :)
      real(c_double), intent(in) :: pumped(:, :), when(:), changes(size(when))
      integer, intent(in) :: first(:), held(:, :), which(size(when))
      real(c_double), intent(in) :: lags(:), analysis(:, :), times(:)
      complex(c_double_complex), intent(out) :: modes(size(p), size(first), size(times))
      integer, intent(out) :: status

      call march(p, measure, impedance, felt, pumped, first, held > 0, when, which, changes, lags, &
                 analysis, synthesis, times, modes, status)
   end subroutine march_inflows

   !> It declines an aquifer whose flow to a river is not horizontal.
   subroutine bank_transforms(n_members, n_numbers, numbers, n_points, x, width, far_sign, bed, &
                              n_nodes, p, values, declined)
      !f2py threadsafe
      use aquifers, only: aquifer_type, horizontal_type
      use families, only: unpack_aquifer
      use river_stage, only: bank_transform
      integer, intent(in) :: n_members, n_numbers, n_points, n_nodes
      real(c_double), intent(in) :: numbers(n_members, n_numbers), x(n_points), width, far_sign, bed
      complex(c_double_complex), intent(in) :: p(n_nodes)
      complex(c_double_complex), intent(out) :: values(n_nodes, n_points, n_members)
      integer, intent(out) :: declined
      class(aquifer_type), allocatable :: aquifer
      integer :: member

      declined = 0
      do member = 1, n_members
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

   subroutine follow(n_nodes, p, measure, n_switches, switches, n_times, times, n_outputs, &
                     transforms, values)
      !f2py threadsafe
      use river_stage, only: follow_stage
      integer, intent(in) :: n_nodes, n_switches, n_times, n_outputs
      complex(c_double_complex), intent(in) :: p(n_nodes), measure(n_nodes)
      real(c_double), intent(in) :: switches(n_switches, 2), times(n_times)
      complex(c_double_complex), intent(in) :: transforms(n_nodes, n_outputs)
      real(c_double), intent(out) :: values(n_outputs, n_times)

      call follow_stage(p, measure, switches(:, 1), switches(:, 2), times, transforms, values)
   end subroutine follow
end module heads
