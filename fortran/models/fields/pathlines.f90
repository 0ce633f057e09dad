!> Particles carried by the flow, by the Runge-Kutta pair of Dormand and Prince (1980).
module pathlines
   use kinds, only: wp
   use velocities, only: clearance, flow_type, phase_at, time_at, velocity
   implicit none(type, external)
   private
   public :: track, to_a_well

   integer, parameter, public :: lost = -huge(1), most_steps = 200000

   type, public :: particle_type
      complex(wp) :: z
      real(wp) :: time
      real(wp) :: tolerance !< a step's error over the distance to a well
      !> A particle of an outline is never taken: it waits at a well or a river while the flow holds
      !> it there, and slides along a stream. So neighbours stay neighbours.
      logical :: of_outline = .false.
      !> Zero while it moves; then the well that took it, minus the wall, or `lost`.
      integer :: fate = 0, steps = 0
      !> Going backward: the share of the water that has not yet been traced to leakage, storage or
      !> a river; the share from rivers; and that times the time that was left to go.
      real(wp) :: untraced = 1.0_wp, river = 0.0_wp, lead = 0.0_wp
      !> Its direction in time, 1 or -1; and its side of the stream, or zero while it slides along.
      integer, private :: direction = 1, side = 1, period = 1
      real(wp), private :: phase = 0.0_wp, until = 0.0_wp
   end type particle_type

   !> The velocity and its divergence, in the direction of travel.
   type :: slope_type
      complex(wp) :: v
      real(wp) :: divergence
   end type slope_type

   !> A step of h in phase, which ends at z.
   type :: step_type
      real(wp) :: h, error
      real(wp) :: growth !< the logarithm of that of an area that is carried along
      complex(wp) :: z
      type(slope_type) :: slope
   end type step_type

   !> The nearest river, stream or well that would take a particle.
   type :: sink_type
      real(wp) :: gap = huge(1.0_wp)
      integer :: fate = 0
   end type sink_type

contains

   !> Move a particle to another time, earlier or later, or until a well or a river takes it.
   pure subroutine track(flow, particle, until, path)
      type(flow_type), intent(in) :: flow
      type(particle_type), intent(inout) :: particle
      real(wp), intent(in) :: until
      real(wp), intent(inout) :: path(:, :) !< x, y and time after each step that there is room for
      real(wp) :: last

      particle%until = until
      associate (direction => particle%direction, period => particle%period)
         direction = merge(1, -1, until >= particle%time)
         period = count(flow%edges(2:size(flow%edges) - 1) < particle%time) + 1
         do while (period >= 1 .and. period < size(flow%edges))
            particle%phase = phase_at(flow, period, particle%time)
            last = phase_at(flow, period, until)
            do while ((last - particle%phase)*direction > 0.0_wp)
               call advance(flow, particle, last, path)
               if (particle%fate == 0) exit
               if (particle%fate == lost .or. .not. particle%of_outline) return
               if (flow%grading == 1) return
               particle%fate = 0
               particle%phase = particle%phase + direction/32.0_wp
            end do
            if (until >= flow%edges(period) .and. until <= flow%edges(period + 1)) exit
            particle%time = flow%edges(period + max(direction, 0))
            period = period + direction
         end do
      end associate
      particle%time = until
   end subroutine track

   !> Within one period, to the last phase or to a sink.
   pure subroutine advance(flow, particle, last, path)
      type(flow_type), intent(in) :: flow
      type(particle_type), intent(inout) :: particle
      real(wp), intent(in) :: last
      real(wp), intent(inout) :: path(:, :)
      type(slope_type) :: first
      type(step_type) :: step
      type(sink_type) :: sink
      real(wp) :: h, error, scale, rest
      integer :: trial
      logical :: fresh

      h = merge(0.25_wp, 1.0_wp, flow%grading > 1)
      fresh = .true.
      do trial = 1, most_steps
         rest = (last - particle%phase)*particle%direction
         if (rest <= 0.0_wp) return
         scale = to_a_well(flow, particle%z)
         if (fresh) then
            if (flow%stream > 0) particle%side = side_of_stream(flow, particle, scale)
            sink = nearest_sink(flow, particle, particle%z)
            if (sink%fate > 0 .and. sink%gap < -1.0e-9_wp*scale) particle%fate = sink%fate
            if (particle%side == 0 .and. .not. particle%of_outline) particle%fate = -flow%stream
            if (particle%fate < 0) call credit_river(particle, 1.0_wp)
            if (particle%fate /= 0) return
            first = slope_at(flow, particle, particle%z, particle%phase)
         end if
         fresh = .false.
         ! No step may leap over a well.
         h = min(h, rest, 0.6_wp*scale/(sqrt(squared(first%v)) + tiny(h)**0.5_wp))
         step = step_from(flow, particle, first, h)
         error = step%error/(particle%tolerance*scale)
         if (.not. error <= 1.0_wp) then
            h = h*merge(max(0.9_wp*error**(-0.2_wp), 0.2_wp), 0.2_wp, error < huge(h))
            cycle
         end if
         sink = nearest_sink(flow, particle, step%z)
         if (sink%gap < -1.0e-9_wp*scale) then
            call shorten(flow, particle, first, scale, step, sink)
         else
            sink%fate = 0
         end if
         particle%z = within_barriers(flow, step%z)
         particle%untraced = particle%untraced*exp(min(step%growth, 0.0_wp))
         particle%phase = merge(last, particle%phase + particle%direction*step%h, step%h >= rest)
         particle%time = time_at(flow, particle%period, particle%phase)
         particle%steps = particle%steps + 1
         if (particle%steps <= size(path, 2)) then
            path(:, particle%steps) = [particle%z%re, particle%z%im, particle%time]
         end if
         if (sink%fate /= -flow%stream) particle%fate = sink%fate
         if (particle%fate < 0) call credit_river(particle, 1.0_wp)
         if (particle%fate /= 0) return
         if (sink%fate /= 0) call credit_river(particle, stream_share(flow, particle))
         fresh = sink%fate /= 0 .or. particle%side == 0
         first = step%slope
         h = max(step%h, merge(1.0e-14_wp, 0.0_wp, fresh))
         h = h*min(0.9_wp*(error + 1.0e-9_wp)**(-0.2_wp), 5.0_wp)
      end do
      particle%fate = lost
   end subroutine advance

   elemental real(wp) function squared(z)
      complex(wp), intent(in) :: z

      squared = z%re**2 + z%im**2
   end function squared

   !> The distance to the nearest well's centre, or the least radius.
   pure real(wp) function to_a_well(flow, z)
      type(flow_type), intent(in) :: flow
      complex(wp), intent(in) :: z

      to_a_well = max(sqrt(minval(squared(flow%wells - z))), minval(flow%radii))
   end function to_a_well

   pure subroutine credit_river(particle, share)
      type(particle_type), intent(inout) :: particle
      real(wp), intent(in) :: share

      particle%river = particle%river + share*particle%untraced
      particle%lead = particle%lead + share*particle%untraced*abs(particle%until - particle%time)
      particle%untraced = (1.0_wp - share)*particle%untraced
   end subroutine credit_river

   !> The speed across the stream, in the direction of travel: on its front (1) or behind it (-1).
   pure real(wp) function across_stream(flow, particle, z, phase, side)
      type(flow_type), intent(in) :: flow
      type(particle_type), intent(in) :: particle
      complex(wp), intent(in) :: z
      real(wp), intent(in) :: phase
      integer, intent(in) :: side
      real(wp) :: divergence
      complex(wp) :: v

      ! A graded period starts at rest, which would show no direction.
      call velocity(flow, z, particle%period, max(phase, 1.0e-3_wp), side, v, divergence)
      across_stream = particle%direction*real(v*conjg(flow%inward(flow%stream)), wp)
   end function across_stream

   !> Of the flow that arrives at a stream, the share that does not pass beneath it.
   pure real(wp) function stream_share(flow, particle)
      type(flow_type), intent(in) :: flow
      type(particle_type), intent(in) :: particle
      real(wp) :: towards, away

      associate (z => particle%z, side => particle%side)
         towards = -side*across_stream(flow, particle, z, particle%phase, side)
         away = -side*across_stream(flow, particle, z, particle%phase, -side)
      end associate
      stream_share = min(max(1.0_wp - away/max(towards, tiny(away)), 0.0_wp), 1.0_wp)
   end function stream_share

   !> A particle on the stream is on the side to which it leaves, or on neither.
   pure integer function side_of_stream(flow, particle, scale) result(side)
      type(flow_type), intent(in) :: flow
      type(particle_type), intent(in) :: particle
      real(wp), intent(in) :: scale
      real(wp) :: gap

      gap = clearance(flow, flow%stream, particle%z)
      side = merge(1, -1, gap > 0.0_wp)
      if (abs(gap) > 1.0e-8_wp*scale) return
      do side = 1, -1, -2
         if (side*across_stream(flow, particle, particle%z, particle%phase, side) > 0.0_wp) return
      end do
      side = 0
   end function side_of_stream

   pure type(slope_type) function slope_at(flow, particle, z, phase) result(slope)
      type(flow_type), intent(in) :: flow
      type(particle_type), intent(in) :: particle
      complex(wp), intent(in) :: z
      real(wp), intent(in) :: phase
      real(wp) :: leaving

      call velocity(flow, z, particle%period, phase, particle%side, slope%v, slope%divergence)
      slope = slope_type(slope%v*particle%direction, slope%divergence*particle%direction)
      if (particle%side /= 0) return
      leaving = max(across_stream(flow, particle, z, phase, 1), 0.0_wp) &
                + min(across_stream(flow, particle, z, phase, -1), 0.0_wp)
      slope%v = flow%inward(flow%stream)*cmplx(leaving, aimag(slope%v/flow%inward(flow%stream)), wp)
   end function slope_at

   pure type(step_type) function step_from(flow, particle, first, h) result(step)
      type(flow_type), intent(in) :: flow
      type(particle_type), intent(in) :: particle
      type(slope_type), intent(in) :: first
      real(wp), intent(in) :: h
      real(wp), parameter :: nodes(6) = [0.2_wp, 0.3_wp, 0.8_wp, 8.0_wp/9, 1.0_wp, 1.0_wp]
      real(wp), parameter :: weights(6, 6) = reshape([real(wp) :: &
         0.2_wp, 0, 0, 0, 0, 0, &
         3.0_wp/40, 9.0_wp/40, 0, 0, 0, 0, &
         44.0_wp/45, -56.0_wp/15, 32.0_wp/9, 0, 0, 0, &
         19372.0_wp/6561, -25360.0_wp/2187, 64448.0_wp/6561, -212.0_wp/729, 0, 0, &
         9017.0_wp/3168, -355.0_wp/33, 46732.0_wp/5247, 49.0_wp/176, -5103.0_wp/18656, 0, &
         35.0_wp/384, 0, 500.0_wp/1113, 125.0_wp/192, -2187.0_wp/6784, 11.0_wp/84], [6, 6])
      real(wp), parameter :: errors(7) = [71.0_wp/57600, 0.0_wp, -71.0_wp/16695, 71.0_wp/1920, &
                                          -17253.0_wp/339200, 22.0_wp/525, -1.0_wp/40]
      type(slope_type) :: slopes(7)
      complex(wp) :: z
      integer :: i

      slopes(1) = first
      do i = 1, 6
         z = particle%z + h*cmplx(sum(weights(:i, i)*real(slopes(:i)%v, wp)), &
                                  sum(weights(:i, i)*aimag(slopes(:i)%v)), wp)
         slopes(i + 1) = slope_at(flow, particle, z, particle%phase + particle%direction*h*nodes(i))
      end do
      step = step_type(h=h, z=z, slope=slopes(7), error=h*sqrt(squared(sum(errors*slopes%v))), &
                       growth=h*sum(weights(:, 6)*slopes(:6)%divergence))
   end function step_from

   pure type(sink_type) function nearest_sink(flow, particle, z) result(sink)
      type(flow_type), intent(in) :: flow
      type(particle_type), intent(in) :: particle
      complex(wp), intent(in) :: z
      real(wp) :: gap
      integer :: i

      sink = sink_type()
      do i = 1, size(flow%walls)
         if (flow%signs(i) > 0 .or. (i == flow%stream .and. particle%side == 0)) cycle
         gap = clearance(flow, i, z)*merge(particle%side, 1, i == flow%stream)
         if (gap < sink%gap) sink = sink_type(gap, -i)
      end do
      do i = 1, size(flow%wells)
         if (flow%rates(i, particle%period)*particle%direction <= 0) cycle
         gap = sqrt(squared(z - flow%wells(i))) - flow%radii(i)
         if (gap < sink%gap) sink = sink_type(gap, i)
      end do
   end function nearest_sink

   !> Cut a step that went past a sink, by false position with Illinois's halving.
   pure subroutine shorten(flow, particle, first, scale, step, sink)
      type(flow_type), intent(in) :: flow
      type(particle_type), intent(in) :: particle
      type(slope_type), intent(in) :: first
      real(wp), intent(in) :: scale
      type(step_type), intent(inout) :: step
      type(sink_type), intent(inout) :: sink
      type(sink_type) :: at_start
      real(wp) :: ends(2), gaps(2)
      integer :: trial, side, other

      at_start = nearest_sink(flow, particle, particle%z)
      ends = [0.0_wp, step%h]
      gaps = [at_start%gap, sink%gap]
      if (gaps(1) <= 1.0e-9_wp*scale .and. sink%fate /= -flow%stream) then
         step = step_type(h=0.0_wp, z=particle%z, slope=first, error=0.0_wp, growth=0.0_wp)
         return
      end if
      ! One that has just left the stream and comes back to it is sought from the middle.
      if (gaps(1) <= 1.0e-8_wp*scale) gaps(1) = -gaps(2)
      other = 0
      do trial = 1, 60
         step = step_from(flow, particle, first, &
                          (ends(1)*gaps(2) - ends(2)*gaps(1))/(gaps(2) - gaps(1)))
         sink = nearest_sink(flow, particle, step%z)
         if (abs(sink%gap) <= 1.0e-10_wp*scale) return
         side = merge(1, 2, sink%gap > 0.0_wp)
         if (side == other) gaps(3 - side) = 0.5_wp*gaps(3 - side)
         ends(side) = step%h
         gaps(side) = sink%gap
         other = side
      end do
   end subroutine shorten

   !> A point that the integrator's error took past a barrier, put back on it.
   pure complex(wp) function within_barriers(flow, z)
      type(flow_type), intent(in) :: flow
      complex(wp), intent(in) :: z
      integer :: i

      within_barriers = z
      do i = 1, size(flow%walls)
         if (flow%signs(i) <= 0) cycle
         within_barriers = within_barriers - min(clearance(flow, i, z), 0.0_wp)*flow%inward(i)
      end do
   end function within_barriers
end module pathlines
