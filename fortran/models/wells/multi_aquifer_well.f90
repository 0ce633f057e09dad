!> A well in several aquifers, stepped with discrete kernels (P. K. Mishra's thesis, chapter 3).
!>
!> Each aquifer's inflow is constant through a step. Its drawdown at the well is then
!> kernel(1) inflow + memory, where the memory is what all earlier inflows have left behind.
module multi_aquifer_well
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: step_with_modes

contains

   !> Steps at a constant cost each. Drawdown is at the end of a step; the rest are its means.
   !> For m > 1, an aquifer's kernel is Im sum of gain (1 + shrink)**(m - 2), over its modes.
   subroutine step_with_modes(storage, slope, first_kernel, gain, shrink, offsets, nominal, &
                              substeps, level, modes, drawdown, rate, inflow, work)
      real(wp), intent(in) :: storage !< the casing's area / the length of a substep
      real(wp), intent(in) :: slope !< 1 / the drawdown at which the rate falls to zero; or zero
      real(wp), intent(in) :: first_kernel(:)
      real(wp), contiguous, intent(in) :: gain(:, :, :), shrink(:, :) !< laid out as the modes are
      real(wp), intent(in) :: offsets(:) !< of each aquifer's head below the well's first level
      real(wp), intent(in) :: nominal(:) !< the pump's rate at no drawdown
      integer, intent(in) :: substeps
      real(wp), intent(inout) :: level !< the state between calls, with the modes
      real(wp), contiguous, intent(inout) :: modes(:, :, :) !< (mode, real or imaginary, aquifer)
      real(wp), intent(out) :: drawdown(:), rate(:), inflow(:, :)
      real(wp), intent(out) :: work(:) !< rate times drawdown, while water is lifted
      real(wp) :: memory(size(offsets)), flows(size(offsets))
      real(wp) :: admittance, idle_fall, fall, pumped, share
      integer :: step, substep, i

      admittance = sum(1.0_wp/first_kernel) + storage
      memory = offsets + sum(modes(:, 2, :), dim=1)
      share = 1.0_wp/substeps
      rate = 0.0_wp
      inflow = 0.0_wp
      work = 0.0_wp
      do step = 1, size(nominal)
         do substep = 1, substeps
            ! Equation 24, reduced to one unknown: the fall of the level in the well.
            idle_fall = sum((memory - level)/first_kernel)/admittance
            pumped = nominal(step)
            if (pumped > 0.0_wp) then
               ! Equation 12. Beyond its shut-off drawdown a pump gives nothing; it does not inject.
               pumped = pumped*max(1.0_wp - slope*(level + idle_fall), 0.0_wp) &
                        /(1.0_wp + slope*pumped/admittance)
            end if
            fall = idle_fall + pumped/admittance
            flows = (fall - (memory - level))/first_kernel
            level = level + fall
            do i = 1, size(offsets)
               call carry(shrink, gain(:, :, i), flows(i), modes(:, :, i), memory(i))
            end do
            memory = memory + offsets
            rate(step) = rate(step) + share*pumped
            inflow(:, step) = inflow(:, step) + share*flows
            work(step) = work(step) + share*max(pumped, 0.0_wp)*level
         end do
         drawdown(step) = level
      end do
   end subroutine step_with_modes

   !> Age one aquifer's modes by a step, and add that step's inflow to them.
   subroutine carry(shrink, gain, flow, modes, memory)
      real(wp), contiguous, intent(in) :: shrink(:, :), gain(:, :)
      real(wp), value :: flow
      real(wp), contiguous, intent(inout) :: modes(:, :)
      real(wp), intent(out) :: memory
      real(wp) :: re, im
      integer :: j

      ! In a long idle spell the fast modes would become subnormal, which is slow.
      if (abs(flow) < 1.0e-200_wp) flow = 1.0e-200_wp
      memory = 0.0_wp
      !$omp simd private(re, im) reduction(+:memory)
      do j = 1, size(modes, 1)
         re = modes(j, 1)
         im = modes(j, 2)
         modes(j, 1) = re + (flow*gain(j, 1) + shrink(j, 1)*re - shrink(j, 2)*im)
         modes(j, 2) = im + (flow*gain(j, 2) + shrink(j, 1)*im + shrink(j, 2)*re)
         memory = memory + modes(j, 2)
      end do
   end subroutine carry
end module multi_aquifer_well
